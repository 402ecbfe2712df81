// Small aggregation expressions that the others are built from.

import type { Json, JsonObject } from "../../schema/objects.js";

export const REMOVE = "$$REMOVE";

export const when = (condition: Json, then: Json, otherwise: Json): JsonObject => ({
  $cond: [condition, then, otherwise],
});

export function hasType(value: Json, ...types: string[]): JsonObject {
  const [only, second] = types;
  return second === undefined ? { $eq: [{ $type: value }, only ?? null] } : { $in: [{ $type: value }, types] };
}

export const isMissing = (value: Json): JsonObject => hasType(value, "missing");
export const isNullish = (value: Json): JsonObject => hasType(value, "missing", "null");

/** Matches the documents in which a field is neither missing nor null. `$ne: null` would miss an array that holds a null. */
export const hasValue = (name: string): JsonObject => ({ $expr: { $not: [isNullish(`$${name}`)] } });

/** Gives the value unchanged if MongoDB cannot convert it. */
export function convertOrKeep(
  input: Json,
  to: Json,
  { kept = input, format }: { kept?: Json; format?: string } = {},
): JsonObject {
  return { $convert: { input, to, format, onError: kept } };
}
