import { collectionId, fieldId, fieldIn, schemaOf } from "../schema/ids.js";
import { unlessBlank } from "../schema/json.js";
import type { Field, FieldHints, MongoObject, Schema, ValueSchema } from "../schema/objects.js";
import { undeclaredField } from "../schema/validator.js";
import { embeddedSchema, propertyOf } from "../schema/value-schema.js";
import { labelRenames, pendingRename } from "./documents/rewrite.js";
import { movedSchema, type Renames } from "./renames.js";

interface Side {
  schema: ValueSchema;
  hints?: FieldHints;
}

function labelsBack(before: ValueSchema, hints: FieldHints): Record<string, string> | undefined {
  const renamed = labelRenames(before, hints, { merges: false });
  return unlessBlank(Object.fromEntries(renamed.map(([former, present]) => [present, former])));
}

function embeddedHintsBack(before: Side, after: Side): Record<string, FieldHints> | undefined {
  const inner = ({ schema, hints }: Side, name: string): Side => ({
    schema: propertyOf(embeddedSchema(schema), name) ?? {},
    hints: hints?.fields?.[name],
  });
  const from = embeddedSchema(before.schema);
  const entries = Object.keys(embeddedSchema(after.schema).properties ?? {}).map((name) => {
    const former = propertyOf(from, name) ? undefined : pendingRename(from, name, inner(after, name).hints);
    const hints = hintsBack(inner(before, former ?? name), inner(after, name));
    return [former ?? name, former === undefined ? hints : { ...hints, renamedFrom: name }];
  });
  return unlessBlank(Object.fromEntries(entries));
}

/** The hints that lead from `after` to `before`. Those that once led to `before` are left out. */
export function hintsBack(before: Side, after: Side): FieldHints | undefined {
  return unlessBlank({
    default: before.hints?.default,
    key: before.hints?.key,
    awaitsFill: before.hints?.awaitsFill,
    renamedLabels: labelsBack(embeddedSchema(before.schema), after.hints ?? {}),
    fields: embeddedHintsBack(before, after),
  });
}

function renamesBack(before: Schema, after: Schema): Renames {
  const renamed = [...after.values()].filter(({ kind, name, hints }) => {
    const former = hints?.renamedFrom;
    return (
      kind === "collection" &&
      former !== undefined &&
      before.has(collectionId(former)) &&
      !before.has(collectionId(name))
    );
  });
  return new Map(renamed.map(({ name, hints }) => [name, hints?.renamedFrom as string]));
}

/** The fields that get their values back from another name. One that was not declared allows any value. */
function fieldsRenamedBack(before: Schema, after: Schema): Field[] {
  return [...after].flatMap(([id, field]) => {
    const name = field.hints?.renamedFrom;
    if (field.kind !== "field" || name === undefined || before.has(id)) return [];
    const { collection } = field;
    if (after.has(collectionId(collection)) && !before.has(collectionId(collection))) return [];
    const former = fieldIn(before, collection, name) ?? undeclaredField(collection, name);
    return [{ ...former, hints: { ...hintsBack(former, field), renamedFrom: field.name } }];
  });
}

/** The schema `before`, with the hints that undo the renames which led from it to `after`. */
export function wayBack(before: Schema, after: Schema): Schema {
  const renames = renamesBack(before, after);
  const presentNames = new Map([...renames].map(([name, former]) => [former, name]));
  const underFormerNames = movedSchema(after, renames);
  function reversed(object: MongoObject): MongoObject {
    if (object.kind === "index") return object;
    if (object.kind === "collection") {
      const hints = unlessBlank({ renamedFrom: presentNames.get(object.name), expanded: object.hints?.expanded });
      return { ...object, hints };
    }
    const present = underFormerNames.get(fieldId(object.collection, object.name)) as Field | undefined;
    const renamedKey = object.hints?.key !== undefined && present?.hints?.renamedFrom === object.hints.key;
    const hints = hintsBack(object, present ?? { schema: {} });
    return { ...object, hints: renamedKey ? { ...hints, renamedFrom: present?.hints?.key } : hints };
  }
  return schemaOf([...[...before.values()].map(reversed), ...fieldsRenamedBack(before, underFormerNames)]);
}
