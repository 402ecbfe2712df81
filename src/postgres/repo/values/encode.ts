import { isExpression } from "kysely";
import { isSql } from "../../../model/sql.js";
import { invalidValue } from "../../../repo/errors.js";
import type { Field } from "../../../repo/field.js";
import type { Shape } from "../../../repo/shape.js";
import { checkEmbedded, checkFieldValue, checkScalar, requireComplete } from "../../../repo/values/checks.js";
import { toJson } from "../../../repo/values/json.js";
import { formatTimestamp } from "./timestamps.js";

function arrayLiteral(items: readonly unknown[], encode: (item: unknown) => string | null): string {
  const elements = Array.from(items, (item) => {
    const text = encode(item);
    return text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`;
  });
  return `{${elements.join(",")}}`;
}

function nestedArrayLiteral(items: readonly unknown[], encode: (item: unknown) => string | null): string {
  if (!items.some(Array.isArray)) return arrayLiteral(items, encode);
  return `{${items.map((item) => nestedArrayLiteral([item].flat(), encode)).join(",")}}`;
}

/** The text that PostgreSQL reads as this value. No driver converts anything, so all of them send the same. */
export function encodeValue(value: unknown, subject = "A parameter"): string | null {
  if (typeof value === "string" || value === null) return value;
  if (typeof value === "number" || typeof value === "bigint" || typeof value === "boolean") return String(value);
  if (value instanceof Date) {
    if (Number.isNaN(value.getTime())) throw invalidValue(subject, "is an invalid date", "Check how it was made.");
    return formatTimestamp(value);
  }
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString("hex")}`;
  if (Array.isArray(value)) return nestedArrayLiteral(value, (item) => encodeValue(item, subject));
  if (value instanceof Promise) throw invalidValue(subject, "is a promise", "Await it first.");
  if (isSql(value)) throw invalidValue(subject, "is SQL for a model", 'Import sql from "moult/repo" for queries.');
  return toJson(value, subject);
}

/** A filter can start only at one of these words. A false match, as in a string, costs a needless error at most. */
const FILTER_START = /\b(?:where|having|on|using|when)\b/i;

/** The numbers of the parameters that may be part of a filter. */
function filterParameters(sql: string): Set<number> {
  const start = sql.search(FILTER_START);
  return new Set(start < 0 ? [] : Array.from(sql.slice(start).matchAll(/\$(\d+)/g), ([, number]) => Number(number)));
}

/** Encodes values that belong to no field. In a filter, JSON must not drop a part of one, or more rows would match. */
export function encodeParameters(sql: string, values: readonly unknown[]): (string | null)[] {
  const encoded = Array.from(values, (value) => encodeValue(value));
  if (values.every((value) => typeof value !== "object" || value === null)) return encoded;
  const inFilter = filterParameters(sql);
  for (const [at, value] of values.entries()) if (inFilter.has(at + 1)) requireComplete(value, "A parameter");
  return encoded;
}

function encodeScalar(field: Field, value: unknown): string | null {
  if (value === null) return null;
  if (isExpression(value)) throw invalidValue(field.label, "was given SQL", "Only updateAll and onConflict take that.");
  if (field.kind === "json" && !(value instanceof Promise)) return toJson(value, field.label);
  checkScalar(field, value);
  return encodeValue(value, field.label);
}

/** A value as an embed stores it. One that JSON cannot hold, such as a date, is stored as PostgreSQL's text for it. */
export function embeddedValue(field: Field, value: unknown): unknown {
  if (value === null) return null;
  if (field.array && Array.isArray(value)) return value.map((item) => embeddedValue(field, item));
  if (field.embed) return embeddedObject(field.embed, value, field.label);
  if (field.kind === "json" || typeof value === "boolean") return value;
  const isNumeric = field.kind === "integer" || field.kind === "float";
  return isNumeric && Number.isFinite(value) ? value : encodeScalar(field, value);
}

function embeddedObject(shape: Shape, value: unknown, label: string): object {
  checkEmbedded(label, value);
  const entries = Object.entries(value).flatMap(([name, item]) => {
    const field = shape.field(name);
    return field.virtual || item === undefined ? [] : [[field.column, embeddedValue(field, item)]];
  });
  return Object.fromEntries(entries);
}

/** Like `encodeValue`, where the field decides what a value means: an array may be JSON, and so may a string. */
export function encodeField(field: Field, value: unknown): string | null {
  checkFieldValue(field, value);
  if (value === null) return null;
  if (field.embed) return toJson(embeddedValue(field, value), field.label);
  if (!field.array) return encodeScalar(field, value);
  const literal = field.kind === "json" ? arrayLiteral : nestedArrayLiteral;
  return literal(value as unknown[], (item) => encodeScalar(field, item));
}
