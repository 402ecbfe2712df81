import { invalidValue } from "../errors.js";
import type { Field } from "../field.js";
import { isRecord } from "../records.js";
import type { Shape } from "../shape.js";
import { checkEmbedded, checkFieldValue, checkScalar } from "./checks.js";
import { toJson } from "./json.js";
import { microsecondDigits } from "./microseconds.js";

function scalarForm(field: Field, value: unknown): unknown {
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString("hex")}`;
  // A custom type may take a list, which is not checked further.
  if (Array.isArray(value)) return value.map((item) => (item === null ? null : scalarForm(field, item)));
  if (isRecord(value)) return toJson(value, field.label);
  if (!(value instanceof Date)) return String(value);
  if (Number.isNaN(value.getTime())) throw invalidValue(field.label, "is an invalid date", "Check how it was made.");
  return value.toISOString().replace("Z", `${microsecondDigits(value)}Z`);
}

function embeddedForm(embed: Shape, object: unknown, label: string): unknown {
  checkEmbedded(label, object);
  return Object.entries(object).flatMap(([name, value]) => {
    const field = embed.field(name);
    return field.virtual || value === undefined ? [] : [[name, elementForm(field, value)]];
  });
}

function elementForm(field: Field, value: unknown): unknown {
  if (value === null) return null;
  if (field.array && Array.isArray(value)) return value.map((item) => elementForm(field, item));
  if (field.embed) return embeddedForm(field.embed, value, field.label);
  if (field.kind === "json") return toJson(value, field.label);
  checkScalar(field, value);
  return scalarForm(field, value);
}

/** Text that is the same for two values that a field would store alike, such as `1` and `"1"`, or two equal dates. */
export function comparableText(field: Field, value: unknown): string {
  checkFieldValue(field, value);
  return JSON.stringify(elementForm(field, value));
}
