import { MoultError } from "../../../core/errors.js";
import type { Field, ValueKind } from "../../../repo/field.js";
import { isRecord, ownValue } from "../../../repo/records.js";
import type { Shape } from "../../../repo/shape.js";
import { exactNumber } from "../../../repo/values/numbers.js";
import { embeddedValue } from "./encode.js";
import { arrayOf, asText, type Parser, parseBinary, parseBoolean, parseDate, parseJson } from "./parsers.js";
import { parseTimestamp } from "./timestamps.js";

const PARSERS: Partial<Record<ValueKind, Parser>> = {
  integer: Number,
  float: Number,
  boolean: parseBoolean,
  binary: parseBinary,
  date: parseDate,
  datetime: parseTimestamp,
  json: parseJson,
};

function doesNotFit(field: Field, text: string): MoultError {
  return new MoultError("precision_lost", `${field.label} holds ${text}, which a ${field.as} cannot hold exactly.`, {
    hint: "Take `as` off the field, to read it as a string.",
  });
}

function toNumber(field: Field, text: string): number {
  const number = exactNumber(text);
  if (number === undefined) throw doesNotFit(field, text);
  return number;
}

function toBigInt(field: Field, text: string): bigint {
  const [, whole] = /^(-?\d+)(?:\.0*)?$/.exec(text) ?? [];
  if (whole === undefined) throw doesNotFit(field, text);
  return BigInt(whole);
}

/** The parser for one value of a field, or for one element if it is an array. */
export function elementParser(field: Field): Parser {
  if (field.as === "number") return (text) => toNumber(field, text);
  if (field.as === "bigint") return (text) => toBigInt(field, text);
  return PARSERS[field.kind] ?? asText;
}

function loadEmbedded(shape: Shape, stored: Record<string, unknown>): object {
  const entries = shape.columns.map((field) => {
    const found = ownValue(stored, field.column);
    // A field that was added to the model later is in no stored object, and has its default.
    const value = found === undefined ? embeddedValue(field, field.defaultValue ?? null) : found;
    return [field.name, fromJson(field, value)];
  });
  return Object.fromEntries(entries);
}

/** The value of an embed, or of one of its fields, from parsed JSON. */
export function fromJson(field: Field, value: unknown): unknown {
  if (value === null || field.kind === "json") return structuredClone(value);
  if (field.array && Array.isArray(value)) return value.map((item) => fromJson(field, item));
  if (field.embed && isRecord(value)) return loadEmbedded(field.embed, value);
  if (!field.embed && typeof value !== "object") return elementParser(field)(String(value));
  throw new MoultError("unreadable_value", `${field.label} holds JSON that does not have the form of its model.`, {
    hint: "Correct the stored value, or the model.",
  });
}

export function fieldParser(field: Field): Parser {
  if (field.embed) return (text) => fromJson(field, JSON.parse(text));
  return field.array ? arrayOf(elementParser(field)) : elementParser(field);
}
