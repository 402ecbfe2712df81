/*
 * Converts one value from one type to another, as an aggregation expression. A value that cannot be converted stays as
 * it is, so the validator finds it. So does one that would be rounded, unless rounding is allowed. A value of the new
 * type is left alone, so a conversion can run twice.
 */

import type { Json, ValueSchema } from "../../schema/objects.js";
import { scaleOf, typesOf } from "../../schema/value-schema.js";
import { convertOrKeep, hasType, when } from "./expressions.js";

const NUMBERS = ["int", "long", "double", "decimal"];
const JSON_SCALARS = [...NUMBERS, "string", "bool"];
const TRUE_WORDS = ["true", "t", "yes", "y", "on", "1"];
const FALSE_WORDS = ["false", "f", "no", "n", "off", "0"];
const ISO_TIME = "^\\d{4}-\\d\\d-\\d\\d([T ]\\d\\d:\\d\\d(:\\d\\d(\\.\\d+)?)?(Z|[+-]\\d\\d(:?\\d\\d)?)?)?$";
const BELOW_MILLISECONDS = "\\.\\d{3}0*[1-9]";
const NUMBER_TEXT = "^[+-]?(\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d+)?$";
/** As in a postcode or a phone number. */
const LEADING_ZERO_OR_PLUS = "^(\\+|-?0\\d)";
const MAX_DECIMAL_DIGITS = 34;
const MORE_DIGITS_THAN_DECIMAL = `^[+-]?[0.]*[1-9](\\.?\\d){${MAX_DECIMAL_DIGITS - 1}}[0.]*[1-9]`;

interface Conversion {
  /** The BSON types that it converts. */
  reads: string[];
  result: Json;
  /** Whether the result says all that the value did. Left out if it always does. */
  isExact?: Json;
}

/** `value` is the path of the value. */
type Converter = (value: string, to: ValueSchema, from: ValueSchema) => Conversion[];

const matches = (input: Json, regex: string): Json => ({ $regexMatch: { input, regex } });

/** A double goes by way of its shortest text, so that 0.1 stays 0.1. It is null for text that is no number. */
const asDecimal = (value: Json): Json => convertOrKeep({ $toString: value }, "decimal", { kept: null });

/** Numbers, and text that holds one. `change` gets the number as a decimal. */
function fromDigits(value: string, change: (decimal: Json) => Json): Record<"number" | "text", Conversion> {
  const result = change(asDecimal(value));
  const isExact = { $eq: [asDecimal(result), asDecimal(value)] };
  const isNumber = { $and: [matches(value, NUMBER_TEXT), { $ne: [asDecimal(value), null] }] };
  const keepsDigits = { $not: [matches(value, `${LEADING_ZERO_OR_PLUS}|${MORE_DIGITS_THAN_DECIMAL}`)] };
  return {
    number: { reads: NUMBERS, result, isExact },
    text: { reads: ["string"], result: when(isNumber, result, value), isExact: { $and: [keepsDigits, isExact] } },
  };
}

/** A large whole double has other digits than its shortest text, so these go directly, and MongoDB compares them exactly. */
function directly(value: string, reads: string[], result: Json): Conversion {
  return { reads, result, isExact: { $eq: [result, value] } };
}

function toWhole(type: string): Converter {
  return (value) => {
    const rounded = (number: Json): Json => convertOrKeep({ $round: [number] }, type, { kept: value });
    return [
      directly(value, NUMBERS, rounded(value)),
      fromDigits(value, rounded).text,
      { reads: ["bool"], result: convertOrKeep(value, type) },
    ];
  };
}

const toDouble: Converter = (value) => {
  const { number, text } = fromDigits(value, (decimal) => convertOrKeep(decimal, "double", { kept: value }));
  return [directly(value, ["int", "long"], { $toDouble: value }), { ...number, reads: ["decimal"] }, text];
};

const toDecimal: Converter = (value, to) => {
  const scale = scaleOf(to);
  return Object.values(fromDigits(value, (decimal) => (scale === undefined ? decimal : { $round: [decimal, scale] })));
};

const toText: Converter = (value, _to, from) => [
  { reads: [...NUMBERS, "bool", "objectId"], result: { $toString: value } },
  {
    reads: ["date"],
    result: from.title === "date" ? { $dateToString: { date: value, format: "%Y-%m-%d" } } : { $toString: value },
  },
  { reads: ["binData"], result: convertOrKeep(value, "string", { format: from.title === "uuid" ? "uuid" : "utf8" }) },
];

const toBoolean: Converter = (value) => {
  const isOneOf = (words: string[]): Json => ({ $in: [{ $toLower: value }, words] });
  return [
    { reads: ["string"], result: when(isOneOf(TRUE_WORDS), true, when(isOneOf(FALSE_WORDS), false, value)) },
    { reads: NUMBERS, result: { $toBool: value }, isExact: { $in: [value, [0, 1]] } },
  ];
};

const toDate: Converter = (value, to) => {
  // MongoDB would also guess at text such as 01/02/2026.
  const parsed = when(matches(value, ISO_TIME), convertOrKeep(value, "date"), value);
  const keepsFraction = { $not: [matches(value, BELOW_MILLISECONDS)] };
  if (to.title !== "date") return [{ reads: ["string"], result: parsed, isExact: keepsFraction }];
  const dayOf = (date: Json): Json => when(hasType(date, "date"), { $dateTrunc: { date, unit: "day" } }, date);
  return [
    { reads: ["string"], result: dayOf(parsed), isExact: { $and: [keepsFraction, { $eq: [dayOf(parsed), parsed] }] } },
    { reads: ["date"], result: dayOf(value), isExact: { $eq: [dayOf(value), value] } },
  ];
};

const toBinary: Converter = (value, to) => {
  const [type, format] = to.title === "uuid" ? [{ type: "binData", subtype: 4 }, "uuid"] : ["binData", "utf8"];
  return [{ reads: ["string"], result: convertOrKeep(value, type, { format }) }];
};

const CONVERTERS: Record<string, Converter> = {
  int: toWhole("int"),
  long: toWhole("long"),
  double: toDouble,
  decimal: toDecimal,
  string: toText,
  bool: toBoolean,
  date: toDate,
  binData: toBinary,
  objectId: (value) => [{ reads: ["string"], result: convertOrKeep(value, "objectId") }],
};

/** Whether a value that has the right BSON type may still have to change, as for fewer digits after the point. */
function narrows(from: ValueSchema, to: ValueSchema): boolean {
  if (to.title === "date") return from.title !== "date";
  return (scaleOf(to) ?? Number.POSITIVE_INFINITY) < (scaleOf(from) ?? Number.POSITIVE_INFINITY);
}

/** The BSON types that are converted. A field that had no declared type has none: its values are checked, not changed. */
export function convertedTypes(from: ValueSchema, to: ValueSchema, { leavesFitting = false } = {}): string[] {
  const [target] = typesOf(to);
  const former = from.title === "json" ? JSON_SCALARS : typesOf(from);
  if (target === undefined) return [];
  if (narrows(from, to)) return former;
  const staying = leavesFitting || former.includes(target) ? typesOf(to) : [target];
  return former.filter((type) => !staying.includes(type));
}

/** Gives nothing if no value changes. */
export function converted(
  value: string,
  from: ValueSchema,
  to: ValueSchema,
  { rounds, leavesFitting }: { rounds: boolean; leavesFitting?: boolean },
): Json | undefined {
  const types = convertedTypes(from, to, { leavesFitting });
  const conversions = CONVERTERS[typesOf(to)[0] ?? ""]?.(value, to, from) ?? [];
  const branches = conversions.flatMap(({ reads, result, isExact }) => {
    const read = reads.filter((type) => types.includes(type));
    if (read.length === 0) return [];
    const outcome = rounds || isExact === undefined ? result : when(isExact, result, value);
    // biome-ignore lint/suspicious/noThenProperty: it is the name that `$switch` takes.
    return [{ case: hasType(value, ...read), then: outcome }];
  });
  return branches.length > 0 ? { $switch: { branches, default: value } } : undefined;
}
