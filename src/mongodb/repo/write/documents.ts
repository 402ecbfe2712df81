import { type Document, ObjectId } from "mongodb";
import type { Field } from "../../../repo/field.js";
import { ownValue } from "../../../repo/records.js";
import type { Shape } from "../../../repo/shape.js";
import { valueToStore } from "../../../repo/write/values.js";
import { encodeField } from "../../values/encode.js";
import { ID, storedName } from "../../values/stored-names.js";

export function storedValue(field: Field, value: unknown): unknown {
  return encodeField(field, valueToStore(field, value));
}

/** MongoDB has no defaults, so the Repo writes them. The only one in SQL that a model may have is the present time. */
function defaultOf(field: Field, now: Date): unknown {
  if (field.defaultValue !== undefined && field.defaultValue !== null) return field.defaultValue;
  return field.setToNowOn || (field.kind === "datetime" && field.hasDefault) ? now : undefined;
}

/** A field that is left out, and has no default, is missing from the document. */
export function newDocument(shape: Shape, values: object, now: Date): Document {
  const document: Document = { [ID]: undefined };
  for (const field of shape.columns) {
    const given = ownValue(values, field.name);
    const value = given === undefined ? defaultOf(field, now) : given;
    if (value !== undefined) document[storedName(shape, field)] = storedValue(field, value);
  }
  document[ID] ??= new ObjectId();
  return document;
}
