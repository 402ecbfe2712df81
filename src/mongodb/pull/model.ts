// The model for one collection. Each part is compiled again, to see that it says what the database does.

import { isEqual } from "../../core/compare.js";
import { MoultError } from "../../core/errors.js";
import { Block, type Code, call, type Entry, type Options, unlessEmpty } from "../../model/source/code.js";
import { evaluate } from "../../model/source/evaluate.js";
import { compile } from "../compile/compile.js";
import { type CollectionWithParts, fieldIn, idOf, nameInId } from "../schema/ids.js";
import { pathsOf, topField } from "../schema/indexes.js";
import { allOf, unlessBlank } from "../schema/json.js";
import type { Collection, Field, JsonObject, Schema, ValueSchema } from "../schema/objects.js";
import { validatorOf } from "../schema/validator.js";
import { acceptsAll, allowsNull } from "../schema/value-schema.js";
import { ID, isUsableName } from "../values/stored-names.js";
import { anyValue, defaultCode, fieldCode } from "./fields.js";
import { indexesCode, jsonCode, keysCode, type ModelNames } from "./indexes.js";
import type { Sample } from "./sample.js";

export interface PulledModel {
  code: Code;
  /** The stored names of the fields that only the sample shows. */
  inferred: string[];
  unsupported: string[];
}

/** What this code declares, or else why it declares nothing. */
function compiled(code: Code): Schema | string {
  try {
    return compile([evaluate(code)] as never).objects;
  } catch (error) {
    if (error instanceof MoultError) return error.message;
    throw error;
  }
}

const untitled = (schema: ValueSchema): ValueSchema =>
  JSON.parse(
    JSON.stringify(schema, (key, value) => (key === "title" && typeof value === "string" ? undefined : value)),
  );

class ModelWriter implements ModelNames {
  readonly #parts: CollectionWithParts;
  readonly #recorded: Schema;
  readonly #entries: Entry[] = [];
  /** The fields whose rules the model's own cannot say in full. */
  readonly #keptRules: Field[] = [];
  readonly #required = new Set<string>([ID]);
  readonly #keyName: string;
  readonly unsupported: string[] = [];

  constructor(parts: CollectionWithParts, recorded: Schema, names: readonly string[]) {
    this.#parts = parts;
    this.#recorded = recorded;
    this.#keyName = fieldIn(recorded, parts.collection.name, ID)?.hints?.key ?? (names.includes("id") ? ID : "id");
  }

  fieldName = (stored: string): string => (stored === ID ? this.#keyName : stored);
  isNullable = (path: string): boolean => !this.#required.has(path);

  addField(field: Field, isInferred: boolean): void {
    const { name, schema, comment, collection } = field;
    if (name === ID && isInferred && this.#keyName === "id" && schema.bsonType === "objectId") return;
    const isRequired = name === ID || (field.required && !allowsNull(schema));
    const presence = name === ID ? { primaryKey: true } : { null: isRequired ? false : undefined };
    const options = {
      ...presence,
      default: defaultCode(fieldIn(this.#recorded, collection, name)?.hints?.default),
      comment,
    };
    for (const code of [
      fieldCode(schema, `${collection}_${name}`, options),
      anyValue({ ...options, default: undefined }),
    ]) {
      const entry: Entry = [this.fieldName(name), code];
      const result = compiled(
        call("schema", [collection, new Block([entry])], { primaryKey: name === ID ? undefined : false }),
      );
      const made = typeof result === "string" ? undefined : fieldIn(result, collection, name);
      if (
        !made ||
        !(isInferred || made.schema.bsonType === undefined || acceptsAll(untitled(made.schema), untitled(schema)))
      )
        continue;
      this.#entries.push(entry);
      if (isRequired) this.#required.add(name);
      if (!isInferred && !isEqual([made.schema, made.required], [schema, field.required]))
        this.#keptRules.push({ ...field, comment: undefined });
      return;
    }
    this.unsupported.push(`field ${nameInId(idOf(field))}: a model cannot have a field of this name`);
  }

  code(): Code {
    const { collection, indexes } = this.#parts;
    const fits = ([name, code]: [string, Code]): boolean => {
      const result = compiled(this.#model({ indexes: [code] }));
      if (typeof result === "string") this.unsupported.push(`index ${collection.name}.${name}: ${result}`);
      return typeof result !== "string";
    };
    const codes = [...indexesCode(indexes, this)].filter(fits).map(([, code]) => code);
    return this.#model({
      indexes: unlessEmpty(codes),
      comment: collection.comment,
      mongodb: this.#settings(collection),
    });
  }

  #model(options: Options): Code {
    return call("schema", [this.#parts.collection.name, new Block(this.#entries)], options);
  }

  #settings({
    capped,
    timeseries,
    expireAfterSeconds,
    shardKey,
    validator: own,
    validationLevel,
    validationAction,
  }: Collection): Options | undefined {
    const validator: JsonObject | undefined = allOf(own, unlessBlank(validatorOf({}, this.#keptRules)));
    return unlessBlank({
      capped,
      timeseries: timeseries && { ...timeseries, expireAfterSeconds },
      shardKey: shardKey && keysCode(shardKey),
      validator: validator && jsonCode(validator),
      validationLevel,
      validationAction,
    });
  }
}

/** `recorded` is the snapshot, which knows defaults and what the model called its key. */
export function pullModel(parts: CollectionWithParts, sample: Sample, recorded: Schema): PulledModel {
  const { collection, fields, indexes } = parts;
  const { timeField, metaField } = collection.timeseries ?? {};
  const keyed = [
    ...indexes.flatMap(({ keys }) => pathsOf(keys)),
    ...pathsOf(collection.shardKey ?? []),
    timeField ?? ID,
    metaField ?? ID,
  ];
  const found = [...new Set([...sample.keys(), ...keyed.map(topField).filter(isUsableName)])];
  const inferred = found.filter((name) => !fields.some((field) => field.name === name));
  const writer = new ModelWriter(parts, recorded, [...fields.map(({ name }) => name), ...inferred]);
  for (const field of fields) writer.addField(field, false);
  for (const name of inferred) {
    const schema = sample.get(name) ?? (name === ID ? { bsonType: "objectId" } : {});
    writer.addField({ kind: "field", collection: collection.name, name, schema }, true);
  }
  const code = writer.code();
  const keywords = Object.keys(collection.keywords ?? {}).map(
    (keyword) => `the validator of ${collection.name}: ${keyword}, which stays as it is`,
  );
  const isDeclared = (name: string): boolean =>
    isUsableName(name) && (name !== ID || (sample.get(ID)?.bsonType ?? "objectId") !== "objectId");
  return { code, inferred: inferred.filter(isDeclared), unsupported: [...writer.unsupported, ...keywords] };
}
