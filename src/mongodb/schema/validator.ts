// A collection's validator is `{ $jsonSchema: ..., $and: [own] }`: the rules of its fields, and the model's own filter.

import { defined, unlessBlank } from "./json.js";
import type { Collection, Field, JsonObject, ValueSchema } from "./objects.js";

type Rules = Pick<Collection, "comment" | "validator" | "keywords">;

export function validatorOf({ comment, validator, keywords }: Rules, fields: readonly Field[]): JsonObject {
  const declared = fields.filter((field) => !field.undeclared);
  const properties = declared.map(({ name, schema, comment }) => [name, defined({ ...schema, description: comment })]);
  const required = fields.filter((field) => field.required).map((field) => field.name);
  const rules = unlessBlank({
    description: comment,
    required: required.length > 0 ? required : undefined,
    properties: unlessBlank(Object.fromEntries(properties)),
    ...keywords,
  });
  return defined({ $jsonSchema: rules && { bsonType: "object", ...rules }, $and: validator && [validator] });
}

export function undeclaredField(collection: string, name: string): Field {
  return { kind: "field", collection, name, schema: {}, undeclared: true };
}

/** The reverse of `validatorOf`, for any validator. */
export function readValidator(
  collection: string,
  { $jsonSchema = {}, ...others }: JsonObject,
): Rules & { fields: Field[] } {
  const { bsonType: _, description: comment, required = [], properties = {}, ...keywords } = $jsonSchema as ValueSchema;
  const fields = [...new Set([...Object.keys(properties), ...required])].map((name): Field => {
    const { description, ...schema } = Object.hasOwn(properties, name) ? (properties[name] ?? {}) : {};
    const isRequired = required.includes(name) || undefined;
    return defined({ kind: "field", collection, name, schema, required: isRequired, comment: description });
  });
  const [only, second] = Object.keys(others).length === 1 && Array.isArray(others.$and) ? others.$and : [];
  const validator = only && !second ? only : unlessBlank(others);
  return { comment, validator, keywords: unlessBlank(keywords), fields };
}
