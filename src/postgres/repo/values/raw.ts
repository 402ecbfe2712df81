import { invalidValue } from "../../../repo/errors.js";
import type { Field } from "../../../repo/field.js";
import { isRecord } from "../../../repo/records.js";
import { elementParser, fieldParser, fromJson } from "./decode.js";
import { encodeValue } from "./encode.js";
import { intervalText } from "./intervals.js";
import { formatTimestamp, isParsedTimestamp, localClockAsUtc } from "./timestamps.js";

const DAY = 86_400_000;

/** `pg` gives a date as local midnight, and PGlite as midnight in UTC. */
function dateText(date: Date): string {
  const day = date.getTime() % DAY === 0 ? date : localClockAsUtc(date);
  return formatTimestamp(day).replace(/T.*Z/, "");
}

function rawText(field: Field, value: unknown): string {
  const isTime = field.kind === "date" || field.kind === "datetime";
  if (isTime && (value === Infinity || value === -Infinity)) return String(value).toLowerCase();
  if (value instanceof Date && field.kind === "date") return dateText(value);
  // Both drivers read a timestamp without a zone in the process's time zone.
  if (value instanceof Date && field.zoneless && !isParsedTimestamp(value)) {
    return formatTimestamp(localClockAsUtc(value));
  }
  if (isRecord(value) && field.kind === "interval") return intervalText(value);
  if (isRecord(value) || Array.isArray(value)) {
    throw invalidValue(field.label, "was parsed into an object by the driver", "Select it as text, or use repo.query.");
  }
  return encodeValue(value, field.label) as string;
}

function fromElement(field: Field, value: unknown): unknown {
  if (value === null || field.kind === "json") return value;
  if (field.array && Array.isArray(value)) return value.map((item) => fromElement(field, item));
  return elementParser(field)(rawText(field, value));
}

/** A field's value from what `repo.query`, `pg` or PGlite made of its column. */
export function fromRaw(field: Field, value: unknown): unknown {
  if (typeof value === "string" && (field.array || field.embed)) return fieldParser(field)(value);
  return field.embed ? fromJson(field, value) : fromElement(field, value);
}
