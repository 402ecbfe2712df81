import { Decimal128 } from "mongodb";
import { tidy } from "../../core/compare.js";
import { MoultError } from "../../core/errors.js";
import type { FieldType } from "../../model/fields/field-types.js";
import { isPresentTime } from "../../model/fields/timestamps.js";
import type { Model } from "../../model/model.js";
import { invalid, shown, within } from "../../model/problems.js";
import { type ResolvedField, resolveModel } from "../../model/resolve/fields.js";
import { isSql } from "../../model/sql.js";
import { fieldIssues } from "../../repo/changeset/limits.js";
import type { Field as RepoField } from "../../repo/field.js";
import { shapeOf } from "../../repo/shape.js";
import { valueToStore } from "../../repo/write/values.js";
import { toJson } from "../schema/extended-json.js";
import { defined, unlessBlank } from "../schema/json.js";
import type { Field, FieldHints, Json, ValueSchema } from "../schema/objects.js";
import { withNull, withoutNull } from "../schema/value-schema.js";
import { encodeField } from "../values/encode.js";
import { ID, isUsableName, storedName } from "../values/stored-names.js";
import { allowOnly, onlyInSql } from "./sql-only.js";

const FIELD_OPTIONS = [
  ...["null", "default", "column", "primaryKey", "unique", "comment", "renamedFrom", "backfill"],
  ...["size", "as", "precision", "scale", "zone", "stamp"],
];
const USE_OBJECT_ID = "MongoDB has no counters. Use the implicit `id`, which is an ObjectId.";
const REMEDIES = {
  identity: USE_OBJECT_ID,
  serial: USE_OBJECT_ID,
  using: "Remove it. Convert the values that moult cannot with `m.db` in a migration file.",
  reverse: "Remove it, together with `using`.",
  collation: "Give the field's index `mongodb: { collation }`.",
};

/** The driver stores a whole JavaScript number as an int, so the wider types allow one too. */
const FLOAT: ValueSchema = { bsonType: ["double", "int", "long"] };
const JSON_VALUE: ValueSchema = { title: "json" };

export const PLAIN_SCHEMAS = {
  text: { bsonType: "string" },
  smallint: { bsonType: "int", minimum: -32_768, maximum: 32_767 },
  integer: { bsonType: "int" },
  bigint: { bsonType: ["long", "int"] },
  float: FLOAT,
  real: FLOAT,
  boolean: { bsonType: "bool" },
  binary: { bsonType: "binData" },
  uuid: { bsonType: "binData", title: "uuid" },
  datetime: { bsonType: "date" },
  date: { bsonType: "date", title: "date" },
  time: { bsonType: "string", title: "time" },
  interval: { bsonType: "string", title: "interval" },
  json: JSON_VALUE,
  jsonb: JSON_VALUE,
} satisfies Record<string, ValueSchema>;

function decimalSchema({ precision, scale = 0 }: { precision?: number; scale?: number }): ValueSchema {
  if (precision === undefined) return { bsonType: "decimal" };
  const decimal = (text: string): Json => toJson(Decimal128.fromString(text));
  return {
    bsonType: "decimal",
    multipleOf: decimal(`1E${-scale}`),
    minimum: decimal(`-1E${precision - scale}`),
    exclusiveMinimum: true,
    maximum: decimal(`1E${precision - scale}`),
    exclusiveMaximum: true,
  };
}

function embedSchema(model: Model): ValueSchema {
  const fields = compileFields(model, "");
  const required = fields.filter((field) => field.required).map((field) => field.name);
  const properties = fields.map(({ name, schema, comment }) => [name, defined({ ...schema, description: comment })]);
  return tidy({ bsonType: "object", required, properties: unlessBlank(Object.fromEntries(properties)) });
}

/** The schema of a type's values, other than null. */
function typeSchema(type: FieldType): ValueSchema {
  if ("objectId" in type && type.objectId) return { bsonType: "objectId" };
  switch (type.base) {
    case "string":
      return defined({ bsonType: "string", maxLength: type.size ?? undefined });
    case "decimal":
      return decimalSchema(type);
    case "enum":
      return { bsonType: "string", enum: [...type.enum.labels] };
    case "array":
      return { bsonType: "array", items: withNull(typeSchema(type.of)) };
    case "embed":
      return type.many ? { bsonType: "array", items: embedSchema(type.model) } : embedSchema(type.model);
    case "custom":
      throw onlyInSql("field.custom", "Use another type. field.jsonb() holds any value.");
    default:
      return PLAIN_SCHEMAS[type.base];
  }
}

/** A default or a backfill, as an aggregation expression. */
function fillExpression(option: string, value: unknown, field: RepoField): Json | undefined {
  if (value === undefined || value === null) return undefined;
  if (isSql(value)) {
    if (field.kind === "datetime" && !field.array && isPresentTime(value)) return "$$NOW";
    throw onlyInSql(`the sql in option "${option}"`, "Give a value, or sql`now()` for a datetime.");
  }
  const [issue] = fieldIssues(field, value);
  if (issue) throw invalid(`option "${option}" ${issue.message}`, "Give a value that the field can hold.");
  try {
    return { $literal: toJson(encodeField(field, valueToStore(field, value))) };
  } catch (error) {
    if (!(error instanceof MoultError)) throw error;
    throw invalid(`option "${option}": ${error.message}`, "Give a value that the field can hold.");
  }
}

function labelHints({ labels, options }: Extract<FieldType, { base: "enum" }>["enum"]): FieldHints {
  for (const [former, present] of Object.entries(options.renamedLabels ?? {})) {
    if (!labels.includes(present))
      throw invalid(`renamedLabels names ${shown(present)}, which is no label`, "Add it to the labels.");
    if (labels.includes(former)) {
      throw invalid(
        `the former label ${shown(former)} is still a label`,
        "Rename it in a run of its own. Then take it out of `renamedLabels`.",
      );
    }
  }
  return { renamedLabels: options.renamedLabels && unlessBlank(options.renamedLabels) };
}

function typeHints(type: FieldType): FieldHints {
  if (type.base === "array") return typeHints(type.of);
  if (type.base === "enum") return labelHints(type.enum);
  if (type.base !== "embed") return {};
  const fields = compileFields(type.model, "").map(({ name, hints }) => [name, hints]);
  return { fields: unlessBlank(Object.fromEntries(fields)) };
}

function compileField(
  { type, options, nullable, column }: ResolvedField,
  field: RepoField,
  name: string,
): Omit<Field, "collection"> {
  allowOnly(options, FIELD_OPTIONS, REMEDIES);
  if (!isUsableName(name)) {
    throw invalid(
      `${shown(name)} cannot be the name of a stored field`,
      "Give it a `column` with no dot, that does not start with $.",
    );
  }
  const schema = typeSchema(type);
  const hints = unlessBlank({
    renamedFrom: options.renamedFrom,
    default: fillExpression("default", options.default, field),
    backfill: fillExpression("backfill", options.backfill, field),
    key: name === ID ? column : undefined,
    ...typeHints(type),
  });
  const { comment } = options;
  return tidy({
    kind: "field",
    name,
    schema: nullable ? withNull(schema) : withoutNull(schema),
    required: !nullable,
    comment,
    hints,
  });
}

function checkNames(fields: readonly Field[]): void {
  const names = fields.map(({ name }) => name);
  const twice = names.find((name, at) => names.indexOf(name) !== at);
  if (twice)
    throw invalid(
      `two fields are stored as "${twice}"`,
      "A primary key of one field is stored as _id. Rename the other.",
    );
  for (const { name, hints: { renamedFrom } = {} } of fields) {
    if (renamedFrom === undefined || name === ID) continue;
    if (!isUsableName(renamedFrom) || renamedFrom === ID) {
      throw invalid(
        `field "${name}" cannot be renamed from ${shown(renamedFrom)}`,
        "Move the values with `m.db` in a migration file.",
      );
    }
    if (
      names.includes(renamedFrom) ||
      fields.some((other) => other.name !== name && other.hints?.renamedFrom === renamedFrom)
    ) {
      throw invalid(
        `field "${name}" is renamed from ${shown(renamedFrom)}, which another field uses too`,
        "Rename it in a run of its own. Then take `renamedFrom` out, and use the old name again.",
      );
    }
  }
}

/** The server gives every document the implicit `id`, so the validator says nothing of it. */
const isImplicitId = ({ type, options }: ResolvedField): boolean => "objectId" in type && options.identity === true;

export function compileFields(model: Model, collection: string): Field[] {
  const shape = shapeOf(model);
  const resolved = [...resolveModel(model).fields.values()];
  const fields = resolved
    .filter((field) => !isImplicitId(field))
    .map((each) => {
      const field = shape.field(each.name);
      return {
        ...within(`field "${each.name}"`, () => compileField(each, field, storedName(shape, field))),
        collection,
      };
    });
  if (resolved.some(isImplicitId) && fields.some(({ name }) => name === ID)) {
    throw invalid('field "_id" clashes with the implicit primary key', "Add `primaryKey: true` to it.");
  }
  checkNames(fields);
  return fields;
}
