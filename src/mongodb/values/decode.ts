// From the values of documents to those of rows. A value of another type than its field's is passed on as it is: a
// collection may hold such values while a run converts them, or if its validator is not strict.

import { MoultError } from "../../core/errors.js";
import type { Field, ValueKind } from "../../repo/field.js";
import { ownValue } from "../../repo/records.js";
import { type AnyRow, type RowConstructor, rowConstructor } from "../../repo/rows.js";
import type { Shape, Table } from "../../repo/shape.js";
import { exactNumber } from "../../repo/values/numbers.js";
import { isPlainObject } from "../schema/json.js";
import { decimalText } from "./decimals.js";
import { storedName } from "./stored-names.js";

export type Decoder = (value: unknown) => unknown;

/** The driver's values are known by this tag, so that reading rows does not load the driver. */
const bsonType = (value: unknown): unknown => (value as { _bsontype?: string })._bsontype;

const asIs: Decoder = (value) => value;

/** The digits of a number of any BSON type. */
export function digitsOf(value: unknown): string | undefined {
  if (typeof value === "number" || typeof value === "bigint" || bsonType(value) === "Long") return String(value);
  return bsonType(value) === "Decimal128" ? decimalText(value as { bytes: Uint8Array }) : undefined;
}

function exactDecoder(field: Field): Decoder {
  return (value) => {
    const digits = digitsOf(value);
    if (digits === undefined || field.as === undefined || field.as === "string") return digits ?? value;
    const whole = /^(-?\d+)(?:\.0*)?$/.exec(digits)?.[1];
    const exact = field.as === "number" ? exactNumber(digits) : whole && BigInt(whole);
    if (exact !== undefined) return exact;
    throw new MoultError("precision_lost", `${field.label} holds ${digits}, which a ${field.as} cannot hold exactly.`, {
      hint: "Take `as` off the field, to read it as a string.",
    });
  };
}

function bytesOf(value: unknown): Uint8Array | undefined {
  return bsonType(value) === "Binary" ? new Uint8Array((value as { value(): Uint8Array }).value()) : undefined;
}

function uuidText(value: unknown): unknown {
  const bytes = bytesOf(value);
  if (bytes?.length !== 16) return value;
  return Buffer.from(bytes)
    .toString("hex")
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

const DECODERS: Partial<Record<ValueKind, Decoder>> = {
  binary: (value) => bytesOf(value) ?? value,
  float: (value) => (bsonType(value) === "Double" || bsonType(value) === "Long" ? Number(value) : value),
  uuid: uuidText,
  date: (value) => (value instanceof Date ? value.toISOString().split("T")[0] : value),
};

/** A field that a stored object lacks has its default. */
function embedDecoder(shape: Shape): Decoder {
  const decoders = shape.columns.map((field) => ({ field, decode: fieldDecoder(field) }));
  return (value) => {
    if (!isPlainObject(value)) return value;
    const entries = decoders.map(({ field, decode }) => {
      const stored = ownValue(value, field.column);
      return [field.name, stored === undefined ? structuredClone(field.defaultValue ?? null) : decode(stored)];
    });
    return Object.fromEntries(entries);
  };
}

function elementDecoder(field: Field): Decoder {
  if (field.objectId) return (value) => (bsonType(value) === "ObjectId" ? String(value) : value);
  if (field.embed) return embedDecoder(field.embed);
  if (field.kind === "bigint" || field.kind === "decimal") return exactDecoder(field);
  return DECODERS[field.kind] ?? asIs;
}

/** A missing value is null. */
export function fieldDecoder(field: Field): Decoder {
  const decode = elementDecoder(field);
  const decodeAny: Decoder = (value) => {
    if (value === undefined || value === null) return null;
    return field.array && Array.isArray(value) ? value.map(decodeAny) : decode(value);
  };
  return decodeAny;
}

export type RowReader = (document: Record<string, unknown>) => AnyRow;

function readerFor(table: Table, Row: RowConstructor): RowReader {
  const columns = table.shape.columns.map((field) => {
    const stored = storedName(table.shape, field);
    // Only a name such as `constructor` could be found on a document that lacks it.
    return { name: field.name, stored, decode: fieldDecoder(field), isInherited: stored in Object.prototype };
  });
  return (document) => {
    const row = new Row();
    for (const { name, stored, decode, isInherited } of columns) {
      row[name] = decode(isInherited ? ownValue(document, stored) : document[stored]);
    }
    return row;
  };
}

const readers = new WeakMap<RowConstructor, RowReader>();

export function rowReader(table: Table): RowReader {
  const Row = rowConstructor(table);
  const reader = readers.get(Row) ?? readerFor(table, Row);
  readers.set(Row, reader);
  return reader;
}
