import type { Field } from "../field.js";

const HEX_DIGITS = /^[\da-f]{24}$/i;

/** Whether a value is the text of an ObjectId, for a field that may hold one. */
export function isObjectIdFor(field: Field, value: unknown): value is string {
  return field.objectId === true && typeof value === "string" && HEX_DIGITS.test(value);
}
