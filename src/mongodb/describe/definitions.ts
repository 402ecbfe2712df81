// Objects in a few words, for a printed plan.

import { mongoshValue } from "../plan/steps/mongosh.js";
import { indexOptions } from "../schema/indexes.js";
import { unlessBlank } from "../schema/json.js";
import type { Collection, Field, Index, JsonObject, MongoObject, ValueSchema } from "../schema/objects.js";
import { numberIn, scaleOf, typesOf } from "../schema/value-schema.js";

/** Those that `typeName` or `required` stand for. */
const NAMED_KEYWORDS = [
  "bsonType",
  "title",
  "description",
  "not",
  "maxLength",
  "enum",
  "items",
  "properties",
  "required",
];
const LIMIT_KEYWORDS = ["multipleOf", "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"];

function digitsOf(schema: ValueSchema): string | undefined {
  const [scale, limit] = [scaleOf(schema), numberIn(schema.maximum)];
  if (typesOf(schema)[0] !== "decimal" || scale === undefined || limit === undefined) return undefined;
  return `${Math.round(Math.log10(limit)) + scale}, ${scale}`;
}

/** Such as `string(255)` or `int[]`. */
export function typeName(schema: ValueSchema): string {
  if (schema.items) return `${typeName(schema.items)}[]`;
  const name = schema.title ?? typesOf(schema)[0] ?? "any";
  const size = schema.maxLength ?? digitsOf(schema);
  return size === undefined ? name : `${name}(${size})`;
}

function schemaLabel(schema: ValueSchema): string {
  if (schema.items) return `${schemaLabel(schema.items)}[]`;
  const { properties, required = [], enum: labels } = schema;
  if (labels)
    return `enum(${labels
      .filter((label) => label !== null)
      .map(mongoshValue)
      .join(", ")})`;
  const inner = Object.entries(properties ?? {}).map(
    ([name, each]) => `${name}: ${fieldLabel({ schema: each, required: required.includes(name) })}`,
  );
  const named = [...NAMED_KEYWORDS, ...(digitsOf(schema) ? LIMIT_KEYWORDS : [])];
  const others = unlessBlank(
    Object.fromEntries(Object.entries(schema).filter(([keyword]) => !named.includes(keyword))),
  );
  return [properties ? `{ ${inner.join(", ")} }` : typeName(schema), others && mongoshValue(others)]
    .filter(Boolean)
    .join(" ");
}

export function fieldLabel({ schema, required }: Pick<Field, "schema" | "required">): string {
  return required ? `${schemaLabel(schema)} required` : schemaLabel(schema);
}

function optionsLabel(options: JsonObject): string {
  const given = unlessBlank(options);
  return given ? mongoshValue(given) : "";
}

function indexLabel(index: Index): string {
  const { name: _name, unique, ...options } = indexOptions(index);
  return [unique && "unique", mongoshValue(Object.fromEntries(index.keys)), optionsLabel(options)]
    .filter(Boolean)
    .join(" ");
}

function collectionLabel({
  kind: _kind,
  name: _name,
  hints: _hints,
  observed: _observed,
  shardKey,
  ...options
}: Collection): string {
  return optionsLabel({ ...options, shardKey: shardKey && Object.fromEntries(shardKey) });
}

export function definitionOf(object: MongoObject): string {
  if (object.kind === "collection") return collectionLabel(object);
  if (object.kind === "index") return indexLabel(object);
  return object.comment === undefined
    ? fieldLabel(object)
    : `${fieldLabel(object)} ${optionsLabel({ description: object.comment })}`;
}
