import type { FieldType } from "../../model/fields/field-types.js";
import { invalid, shown, unknownName } from "../../model/problems.js";
import type { Sql } from "../schema/objects.js";
import { quoteText } from "../schema/quote.js";
import { typeParts, userTypeName } from "../schema/types.js";

const DECIMAL = /^-?\d+(\.\d+)?$/;
const NUMBER = /^([-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|NaN|-?Infinity)$/i;
const ELEMENT_NEEDS_QUOTES = /^(null)?$|[\s{},"\\]/i;
/** A time of day that ends in an offset other than zero. */
const HAS_OFFSET = /:\d\d(\.\d+)?\s*[-+](?=[\d:]*[1-9])[\d:]+$/;
const INTEGER_TYPES = new Set(["smallint", "integer", "bigint"]);
const NUMBER_TYPES = new Set([...INTEGER_TYPES, "numeric", "real", "double precision"]);

/** How PostgreSQL prints a cast to these. They have no length, so the cast cannot truncate a value. */
const CAST_NAMES = new Map([
  ["varchar", "character varying"],
  ["char", "bpchar"],
  ["bit", '"bit"'],
  ["varbit", "bit varying"],
  ["timestamp", "timestamp without time zone"],
  ["timestamptz", "timestamp with time zone"],
  ["time", "time without time zone"],
  ["timetz", "time with time zone"],
]);

function jsonText(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    throw invalid(`${shown(value)} is not JSON`, "Leave out bigints and cycles.");
  }
}

/** A value as PostgreSQL's input functions read it. */
function textOf(value: unknown): string {
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString("hex")}`;
  if (value instanceof Date || typeof value === "function" || typeof value === "symbol" || value === undefined) {
    throw invalid(`${shown(value)} is no value that PostgreSQL can hold`, "Give a plain value, or sql`...`.");
  }
  const text = typeof value === "object" ? jsonText(value) : String(value);
  if (text.includes("\0")) throw invalid("text cannot hold a NUL character", "Remove it.");
  return text;
}

/** A value inside SQL, with its type left to the context. */
export function literalSql(value: unknown): Sql {
  if (value === null) return "NULL";
  if (typeof value === "boolean") return String(value);
  if (typeof value !== "bigint" && !Number.isFinite(value)) return quoteText(textOf(value));
  // Parenthesize a negative number: after a minus sign, its own sign would make `--` and start a comment.
  return Number(value) < 0 ? `(${value})` : String(value);
}

/** A number as PostgreSQL prints it: bare if it is not negative and reads back as the same type, else with a cast. */
function numberSql(text: string, base: string): Sql {
  if (!DECIMAL.test(text)) return `${quoteText(text)}::${base}`;
  const type = constantType(text);
  const isBare = !text.startsWith("-") && (text.includes(".") || type === "integer");
  return isBare ? text : `'${text}'::${type}`;
}

/** The type that PostgreSQL gives a number in SQL. */
function constantType(decimal: string): Sql {
  if (decimal.includes(".")) return "numeric";
  const value = BigInt(decimal);
  if (BigInt.asIntN(32, value) === value) return "integer";
  return BigInt.asIntN(64, value) === value ? "bigint" : "numeric";
}

function elementText(item: unknown, base: string): string {
  if (isJson(base)) return jsonText(item);
  if (typeof item === "boolean") return item ? "t" : "f";
  return textOf(item);
}

function arrayText(items: readonly unknown[], base: string): string {
  const elements = items.map((item) => {
    if (item === null) return "NULL";
    if (Array.isArray(item) && !isJson(base)) return arrayText(item, base);
    const text = elementText(item, base);
    return ELEMENT_NEEDS_QUOTES.test(text) ? `"${text.replace(/["\\]/g, "\\$&")}"` : text;
  });
  return `{${elements.join(",")}}`;
}

function isJson(base: string): boolean {
  return base === "json" || base === "jsonb";
}

const hasOffset = (value: unknown): boolean => typeof value === "string" && HAS_OFFSET.test(value.trim());

/** A type without a zone would ignore the offset. It holds UTC, so the offset is applied. */
function inUtc(value: unknown, base: "timestamp" | "time"): Sql {
  if (Array.isArray(value))
    return `ARRAY[${value.map((item) => (item === null ? "NULL" : inUtc(item, base))).join(", ")}]::${base}[]`;
  const text = quoteText(textOf(value));
  return hasOffset(value) ? `(${text}::${base}tz AT TIME ZONE 'UTC')::${base}` : `${text}::${base}`;
}

/** A value of this SQL type, written as PostgreSQL prints it where that is simple. */
export function typedLiteral(value: unknown, type: Sql, fieldType?: FieldType): Sql {
  if (fieldType) checkFits(value, fieldType);
  const { base, array } = typeParts(type);
  const element = fieldType?.base === "array" ? fieldType.of : fieldType;
  // A cast to a domain over varchar(3) would truncate the value, where an assignment refuses it.
  const mayCut = element?.base !== "enum" && userTypeName(base, "") !== undefined;
  const cast = mayCut ? "" : `::${CAST_NAMES.get(base) ?? base}${array ? "[]" : ""}`;
  if ((base === "timestamp" || base === "time") && [value].flat(Infinity).some(hasOffset)) return inUtc(value, base);
  if (array) return quoteText(Array.isArray(value) ? arrayText(value, base) : textOf(value)) + cast;
  if (isJson(base) && typeof value !== "function") return quoteText(jsonText(value)) + cast;
  if (NUMBER_TYPES.has(base)) return numberSql(textOf(value), base);
  if (typeof value === "boolean" || (mayCut && typeof value === "number")) return literalSql(value);
  return quoteText(textOf(value)) + cast;
}

function checkFits(value: unknown, type: FieldType): void {
  const expect = (holds: boolean, expected: string): void => {
    if (!holds) throw invalid(`${shown(value)} does not fit its type`, `Give ${expected}, or sql\`...\`.`);
  };
  const isText = typeof value === "string";
  if (type.base === "array") {
    expect(Array.isArray(value), "a list");
    for (const item of (value as unknown[]).flat(Infinity)) if (item !== null) checkFits(item, type.of);
  } else if (type.base === "enum") {
    if (!type.enum.labels.includes(value as string)) throw unknownName("label", String(value), type.enum.labels);
  } else if (type.base === "string" || type.base === "text") {
    const size = type.base === "string" ? type.size : null;
    expect(isText && [...value].length <= (size ?? Infinity), size ? `at most ${size} characters` : "a string");
  } else if (type.base === "boolean") {
    expect(typeof value === "boolean", "true or false");
  } else if (INTEGER_TYPES.has(type.base)) {
    expect(/^-?\d+$/.test(String(value)) && (typeof value !== "number" || Number.isSafeInteger(value)), "an integer");
  } else if (type.base === "decimal" || type.base === "float" || type.base === "real") {
    expect(NUMBER.test(String(value)), "a number");
  } else if (type.base === "date" || type.base === "time" || type.base === "datetime") {
    // PostgreSQL would evaluate these once, and the default would forever be the time of the migration.
    expect(!isText || !/^\s*(now|today|tomorrow|yesterday|now\(\)|current_\w+)\s*$/i.test(value), "a fixed time");
  }
}
