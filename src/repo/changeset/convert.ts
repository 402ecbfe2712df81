import type { Field, ValueKind } from "../field.js";
import { withMicroseconds } from "../values/microseconds.js";
import { exactNumber, parseDecimal } from "../values/numbers.js";
import { isObjectIdFor } from "../values/object-id.js";

/** Gives nothing for input that is no value of its kind. */
type Converter = (input: unknown, field: Field) => unknown;

const BOOLEANS = new Map([
  ...["true", "1", "on", "yes"].map((word) => [word, true] as const),
  ...["false", "0", "off", "no"].map((word) => [word, false] as const),
]);
const WHOLE = /^[+-]?\d+$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const DATE = /^(?!0000)\d{4}-\d\d-\d\d$/;
const TIME = /^((?:[01]\d|2[0-3]):[0-5]\d)(:[0-5]\d(?:\.\d{1,9})?)?(?:(Z)|([+-](?:0\d|1[0-5]))(?::?([0-5]\d))?)?$/i;
/** No number that a column can hold is longer, and reading a longer one would take a long time. */
const MAX_NUMBER_LENGTH = 150_000;

function textOf(input: unknown): string {
  return ["string", "number", "bigint", "boolean"].includes(typeof input) ? String(input).trim() : "";
}

function numberText(input: unknown): string | undefined {
  const text = textOf(input);
  const mayBeRounded = typeof input === "number" && Math.abs(input) > Number.MAX_SAFE_INTEGER;
  return !mayBeRounded && text.length <= MAX_NUMBER_LENGTH && parseDecimal(text) ? text : undefined;
}

/** A bigint or a decimal in the form that its field's `as` asks for. */
function exact(text: string | undefined, { as }: Field): unknown {
  if (text === undefined || as === undefined || as === "string") return text;
  if (as === "number") return exactNumber(text);
  return WHOLE.test(text) ? BigInt(text) : undefined;
}

function wholeText(input: unknown): string | undefined {
  const text = numberText(input);
  return text !== undefined && WHOLE.test(text) ? String(BigInt(text)) : undefined;
}

function toFloat(input: unknown): number | undefined {
  const number = typeof input === "number" ? input : Number(numberText(input));
  return Number.isFinite(number) ? number : undefined;
}

function toDate(input: unknown): string | undefined {
  const text = textOf(input);
  // `Date` rolls 30 February over into March.
  return DATE.test(text) && new Date(text).toJSON()?.startsWith(text) ? text : undefined;
}

function toTime(input: unknown): { clock: string; zone: string } | undefined {
  const [, minutes, seconds = ":00", utc, zoneHours, zoneMinutes = "00"] = TIME.exec(textOf(input)) ?? [];
  const zone = zoneHours ? `${zoneHours}:${zoneMinutes}` : utc ? "+00:00" : "";
  return minutes === undefined ? undefined : { clock: `${minutes}${seconds}`, zone };
}

export function toDatetime(input: unknown): Date | undefined {
  if (input instanceof Date) return Number.isNaN(input.getTime()) ? undefined : input;
  const [day, clock = "00:00", ...rest] = textOf(input).split(/[T ]/i);
  const date = toDate(day);
  const time = toTime(clock);
  if (!date || !time || rest.length > 0) return undefined;
  const [seconds, fraction = ""] = time.clock.split(".");
  const digits = fraction.padEnd(6, "0");
  const instant = new Date(`${date}T${seconds}.${digits.slice(0, 3)}${time.zone || "Z"}`);
  return withMicroseconds(instant, Number(digits.slice(3, 6)));
}

function toJson(input: unknown): unknown {
  if (typeof input !== "string") return input;
  try {
    return JSON.parse(input);
  } catch {
    return undefined;
  }
}

const asString: Converter = (input) => (typeof input === "string" ? input : undefined);

/** Intervals and custom types stay text, and the database checks them on the write. */
const CONVERTERS: Record<Exclude<ValueKind, "embed">, Converter> = {
  string: asString,
  enum: asString,
  interval: asString,
  other: (input, field) => (field.virtual ? input : asString(input, field)),
  integer: (input) => toFloat(wholeText(input)),
  bigint: (input, field) => exact(wholeText(input), field),
  decimal: (input, field) => exact(numberText(input), field),
  float: toFloat,
  boolean: (input) => BOOLEANS.get(textOf(input).toLowerCase()),
  binary: (input) => (input instanceof Uint8Array ? input : undefined),
  uuid: (input) => (UUID.test(textOf(input)) ? textOf(input).toLowerCase() : undefined),
  date: toDate,
  time(input, field) {
    const time = toTime(input);
    return time && !(field.zoneless && time.zone) ? `${time.clock}${time.zone}` : undefined;
  },
  datetime: toDatetime,
  json: toJson,
};

/** What a form sends for a control that was left empty. */
export function isBlank(input: unknown): boolean {
  return input === null || input === undefined || (typeof input === "string" && input.trim() === "");
}

/** A changeset does not know its database, so a key that may be an ObjectId takes that form too. */
function converterFor(field: Field): Converter {
  const byKind = CONVERTERS[field.kind as keyof typeof CONVERTERS];
  if (!field.objectId) return byKind;
  return (input) => {
    if (isObjectIdFor(field, input)) return input.toLowerCase();
    return field.kind === "string" ? undefined : byKind(input, field);
  };
}

/** A field's value from outside input, or nothing if it has none. */
export function convert(field: Field, input: unknown): unknown {
  const converter = converterFor(field);
  if (!field.array) return converter(input, field);
  const items = [input].flat().filter((item) => !isBlank(item));
  const values = items.map((item) => converter(item, field));
  return values.includes(undefined) ? undefined : values;
}
