// From the values of rows to those of documents. Every value is checked against its field, so no object can reach a
// filter in the place of a string, where MongoDB would run it as an operator.

import { Decimal128, Double, Long, ObjectId, UUID } from "mongodb";
import { isSql } from "../../model/sql.js";
import { convert, toDatetime } from "../../repo/changeset/convert.js";
import { invalidValue } from "../../repo/errors.js";
import type { Field, ValueKind } from "../../repo/field.js";
import type { Shape } from "../../repo/shape.js";
import { checkEmbedded, checkFieldValue, checkScalar } from "../../repo/values/checks.js";
import { InPlaceChange } from "../../repo/values/in-place.js";
import { parseDecimal } from "../../repo/values/numbers.js";
import { isObjectIdFor } from "../../repo/values/object-id.js";
import { isPlainObject } from "../schema/json.js";
import { decimalText } from "./decimals.js";

/** Gives nothing for a value that its field cannot hold. */
type Encoder = (value: unknown, field: Field) => unknown;

const MAX_DECIMAL_DIGITS = 34;

/** One value in the form that a cast gives, or nothing. */
const castOne: Encoder = (value, field) => convert({ ...field, array: false, as: undefined }, value);

function toInteger(value: unknown, field: Field): unknown {
  const number = typeof value === "number" ? value : castOne(value, field);
  return typeof number === "number" && (number | 0) === number ? number | 0 : undefined;
}

function toLong(value: unknown, field: Field): unknown {
  const digits = castOne(value, field) as string | undefined;
  if (digits === undefined || BigInt.asIntN(64, BigInt(digits)) !== BigInt(digits)) return undefined;
  return Long.fromString(digits);
}

/** A field with a scale keeps that many digits after the point, as on PostgreSQL. */
function withScale(text: string, scale: number): string {
  const [, whole, fraction = ""] = /^([+-]?\d+)(?:\.(\d*))?$/.exec(text) ?? [];
  if (whole === undefined || whole.length + scale > MAX_DECIMAL_DIGITS) return text;
  const digits = fraction.replace(/0+$/, "").padEnd(scale, "0");
  return digits === "" ? whole : `${whole}.${digits}`;
}

function toDecimal(value: unknown, field: Field): unknown {
  const text = String(value).trim();
  const decimal = parseDecimal(text);
  if (decimal && decimal.digits.length > MAX_DECIMAL_DIGITS) {
    throw invalidValue(
      field.label,
      `has more than the ${MAX_DECIMAL_DIGITS} digits of a Decimal128`,
      "Round the value.",
    );
  }
  try {
    const given = Decimal128.fromString(text);
    return field.scale === undefined ? given : Decimal128.fromString(withScale(decimalText(given), field.scale));
  } catch {
    return undefined;
  }
}

function toDay(value: unknown, field: Field): unknown {
  const day = castOne(value, field);
  return day === undefined ? undefined : new Date(`${day}T00:00:00Z`);
}

/** Times are compared as text, so equal ones must be written alike. */
function toTime(value: unknown, field: Field): unknown {
  return (castOne(value, field) as string | undefined)?.replace(
    /\.(\d*?)0*(?!\d)/,
    (_, digits) => digits && `.${digits}`,
  );
}

function toDouble(value: unknown, field: Field): unknown {
  const number = typeof value === "number" ? value : castOne(value, field);
  return typeof number === "number" ? new Double(number) : undefined;
}

function toUuid(value: unknown, field: Field): unknown {
  const text = castOne(value, field);
  return typeof text === "string" ? new UUID(text) : undefined;
}

/** The driver cannot store such an object, or would read it back as another. */
function refuseDriverKeys(object: object, label: string): void {
  const isReference = "$ref" in object && "$id" in object;
  if (!isReference && !("_bsontype" in object) && !Object.keys(object).some((key) => key.includes("\0"))) return;
  throw invalidValue(
    label,
    "has the keys $ref and $id together, _bsontype, or a key with a zero byte",
    "MongoDB reserves these. Store the value as text.",
  );
}

/** As in JSON, a key that is `undefined` is left out. Dates and the driver's own values are stored as they are. */
export function jsonValue(value: unknown, label: string, ancestors: readonly unknown[] = []): unknown {
  if (ancestors.includes(value)) throw invalidValue(label, "holds itself", "Give a value with no cycle.");
  const inner = (item: unknown): unknown => jsonValue(item ?? null, label, [...ancestors, value]);
  if (Array.isArray(value)) return Array.from(value, inner);
  if (["function", "symbol", "bigint"].includes(typeof value) || value instanceof Promise) {
    throw invalidValue(label, "was given something that is not JSON", "Give a value, and await a promise first.");
  }
  if (typeof value !== "object" || value === null || value instanceof Date || value instanceof Uint8Array) return value;
  if (!isPlainObject(value) && "_bsontype" in value) return value;
  if ("toJSON" in value && typeof value.toJSON === "function") return inner(value.toJSON());
  refuseDriverKeys(value, label);
  const given = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(given.map(([key, item]) => [key, inner(item)]));
}

const toText: Encoder = (value) =>
  typeof value === "object" || typeof value === "function" ? undefined : String(value);

const ENCODERS: Record<Exclude<ValueKind, "json" | "embed">, Encoder> = {
  string: toText,
  enum: toText,
  interval: toText,
  other: toText,
  integer: toInteger,
  bigint: toLong,
  float: toDouble,
  decimal: toDecimal,
  boolean: (value, field) => (typeof value === "boolean" ? value : castOne(value, field)),
  binary: (value) => (value instanceof Uint8Array ? value : undefined),
  uuid: toUuid,
  date: toDay,
  time: toTime,
  datetime: toDatetime,
};

function objectIdValue(field: Field, value: unknown): ObjectId {
  if (value instanceof ObjectId) return value;
  if (isObjectIdFor(field, value)) return ObjectId.createFromHexString(value);
  checkScalar(field, value);
  throw invalidValue(field.label, "was given something other than an ObjectId", "Give its 24 hex digits.");
}

function embeddedValue(shape: Shape, value: unknown, label: string): object {
  checkEmbedded(label, value);
  for (const name of Object.keys(value)) shape.field(name);
  // Two embedded documents are equal only if their keys are in the same order.
  const given = shape.columns.filter(({ name }) => Object.hasOwn(value, name) && value[name] !== undefined);
  return Object.fromEntries(given.map((field) => [field.column, encodeField(field, value[field.name])]));
}

/** Kysely's are known by their method, so that compiling models does not load Kysely. */
function isExpression(value: object): boolean {
  return typeof Reflect.get(value, "toOperationNode") === "function" || isSql(value) || value instanceof InPlaceChange;
}

/** One value of a field, or one element if the field is an array. */
export function encodeElement(field: Field, value: unknown): unknown {
  if (value === null) return null;
  if (typeof value === "object" && isExpression(value)) {
    throw invalidValue(field.label, "was given an expression in place of a value", "Only an update takes one.");
  }
  if (field.kind === "json") return jsonValue(value, field.label);
  if (field.array && Array.isArray(value)) return Array.from(value, (item) => encodeElement(field, item));
  if (field.kind === "embed") return embeddedValue(field.embed as Shape, value, field.label);
  if (field.objectId) return objectIdValue(field, value);
  checkScalar(field, value);
  const encoded = value === undefined ? undefined : ENCODERS[field.kind](value, field);
  if (encoded !== undefined) return encoded;
  throw invalidValue(field.label, `was given a value that is no ${field.kind}`, "Give a value of the field's type.");
}

export function encodeField(field: Field, value: unknown): unknown {
  checkFieldValue(field, value);
  return encodeElement(field, value);
}
