import type { Field } from "../../repo/field.js";
import type { Shape } from "../../repo/shape.js";

export const ID = "_id";

/** A field's name in documents. A primary key of one field is `_id`. */
export function storedName({ key }: Shape, field: Field): string {
  return key.length === 1 && key[0] === field ? ID : field.column;
}

/** In a query or an update, MongoDB would read any other name as a path or as an operator. */
export function isUsableName(name: string): boolean {
  return !name.includes(".") && !name.startsWith("$") && name !== "__proto__";
}
