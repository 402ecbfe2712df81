import type { Sql } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import { typeText } from "../../schema/types.js";
import { isInteger } from "./casts.js";
import {
  bytewise,
  CUTS_OR_ROUNDS,
  calling,
  casting,
  losing,
  matches,
  printsDifferently,
  type Transform,
} from "./transform.js";
import { isEnum, isNumber, isString, isTemporal, unlimited, type ValueType } from "./value-type.js";

/** Matches text such as a postcode or a telephone number, whose leading zero or plus sign a number would lose. */
const LEADING_ZERO_OR_PLUS = /^\s*(\+|-?0\d)/;
const BEYOND_MICROSECONDS = /\.\d{6}\d*[1-9]/;
/**
 * Matches an unambiguous date: the year is written in full, and comes first or follows the month's name. How any other
 * date is read depends on `DateStyle`.
 */
const CLEAR_DATE =
  /^\s*(\d{4,}[-/.]|\d{8}(\D|$)|[+-]?infinity)|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)([a-z]*-|.*[ ,./])\d{4}/;
const TIME_WITH_NO_DATE = /^\s*\d\d?:/;
const JSON_BUT_COLONS = /"([^"\\]|\\.)*"|[^":]+/;

/** The types whose text input is unambiguous and loses no information. */
const READ_EXACTLY = ["boolean", "uuid", "json", "xml", "inet", "cidr", "macaddr", "macaddr8", "varbit"];

/** A value's text, as a client reads it. Binary data is taken to be UTF-8. */
export function toText({ base }: ValueType): Transform {
  if (base === "bytea") return calling((value) => `convert_from(${value}, 'UTF8')`);
  // A cast of `inet` to text would add the netmask.
  if (base === "inet") return calling((value) => `abbrev(${value})`);
  return base === "text" || base === "varchar" ? casting() : casting("text");
}

/** JSON has one colon outside strings for each key, and `jsonb` keeps only the last of equal keys. */
export function losingDuplicateKeys(transform: Transform): Transform {
  const colons = (json: Sql): Sql => `regexp_replace(${bytewise(json)}, ${quoteText(JSON_BUT_COLONS.source)}, '', 'g')`;
  return losing(transform, "drops duplicate keys", (old) => `${colons(old)} <> ${colons(`${old}::jsonb`)}`);
}

/** A type that reads a text without cutting or rounding it, if `type` may do either. */
function exactType(type: ValueType): Sql | undefined {
  const { base, modifiers } = type;
  if (base === "date") return "timestamptz";
  if (base === "real" || base === "double precision") return "numeric";
  const isLimited = modifiers.length > 0 || base === "name" || base.startsWith("interval ");
  return isLimited ? unlimited(type).base : undefined;
}

/** Reads a text as a value, and finds where the type's length or precision cuts or rounds it. */
export function readText(to: ValueType): Transform {
  const type = typeText(to);
  // `timestamp` would ignore an offset. It holds UTC, so the offset is applied.
  const cast = to.base === "timestamp" ? casting("timestamptz", type) : casting(type);
  if (to.base === "money") {
    return losing(cast, CUTS_OR_ROUNDS, (old) => matches(old, /\.\d\d\d*[1-9]/));
  }
  const exact = exactType(to);
  if (!exact) return cast;
  if (exact === "text") return losing(cast, CUTS_OR_ROUNDS, printsDifferently);
  const reading = (value: Sql): Sql => `${value}::text::${exact === "timestamp" ? "timestamptz" : exact}`;
  if (exact === "numeric") return losing(cast, CUTS_OR_ROUNDS, (old, now) => `${reading(now)} <> ${reading(old)}`);
  return losing(cast, CUTS_OR_ROUNDS, (old, now) => printsDifferently(reading(now), reading(old)));
}

/** Older servers skip punctuation and a unit with no number, and so read `C:\101` as 101 seconds. */
const CLEAR_INTERVAL = /^\s*([-+@.\d]|p[-\dt]|infinity)[-+.,:a-z\d\s]*$/;

function temporalFromText(to: ValueType): Transform {
  const read = losing(readText(to), CUTS_OR_ROUNDS, (old) => matches(old, BEYOND_MICROSECONDS));
  if (to.base.startsWith("interval")) {
    return losing(read, "passes over part of the text", (old) => `NOT ${matches(old, CLEAR_INTERVAL)}`);
  }
  if (to.base !== "time" && to.base !== "timetz") {
    return losing(read, "has to guess the day, month or year", (old) => `NOT ${matches(old, CLEAR_DATE)}`);
  }
  const dated = losing(read, "drops dates", (old) => `NOT ${matches(old, TIME_WITH_NO_DATE)}`);
  if (to.base === "timetz") return dated;
  return losing(dated, "drops offsets from UTC", (old) => `${old}::timetz <> ${old}::time::timetz`);
}

/** From text to any type. An enum's label stays text here, since the enum may not be there yet. */
export function fromText(to: ValueType, { keepsPadding }: { keepsPadding: boolean }): Transform {
  if (isEnum(to)) return casting("text");
  if (to.base === "bytea") return calling((value) => `convert_to(${value}, 'UTF8')`);
  if (isTemporal(to)) return temporalFromText(to);
  const read = readText(to);
  if (to.base === "char" && !keepsPadding) {
    return losing(read, "pads values with spaces", (old) => `length(${old}) < ${to.modifiers[0]}`);
  }
  if (to.base === "bpchar") return losing(read, CUTS_OR_ROUNDS, printsDifferently);
  if (to.base === "jsonb") return losingDuplicateKeys(read);
  if (isNumber(to))
    return losing(read, "drops leading zeros or plus signs", (old) => matches(old, LEADING_ZERO_OR_PLUS));
  if (isString(to) || to.base === "money" || READ_EXACTLY.includes(to.base)) return read;
  // An unknown type: count a value as a loss unless it prints exactly as it was written.
  return losing(casting(typeText(to)), "rewrites values, and may round them", printsDifferently);
}

/**
 * The cast from the result of a `using` expression to the new type, with the values that it cuts or rounds. The
 * result's type is unknown here, so the losses are found from its text.
 */
export function finalCast(to: ValueType): Transform {
  if (isInteger(to.base)) {
    const hasFraction = (old: Sql): Sql =>
      `CASE WHEN ${matches(old, /^-?\d*\.|\de-/)} THEN ${old}::numeric % 1 <> 0 END`;
    return losing(casting(to.base), CUTS_OR_ROUNDS, hasFraction);
  }
  return to.definition ? casting("text") : readText(to);
}
