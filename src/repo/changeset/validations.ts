import { invalidValue } from "../errors.js";
import type { Field, ValueKind } from "../field.js";
import { comparableText } from "../values/comparable.js";
import { compareNumbers } from "../values/numbers.js";
import { toDatetime } from "./convert.js";
import { INVALID } from "./issues.js";
import { characterCount, counted } from "./limits.js";

export interface MessageOption {
  /** In place of the usual message. */
  message?: string;
}

export interface LengthOptions extends MessageOption {
  min?: number;
  max?: number;
  is?: number;
}

export interface RangeOptions<Value> extends MessageOption {
  min?: Value;
  max?: Value;
  greaterThan?: Value;
  lessThan?: Value;
}

export function lengthMessage(value: unknown, { min, max, is }: LengthOptions): string | undefined {
  const isText = typeof value === "string";
  const length = isText ? characterCount(value) : (value as ArrayLike<unknown>).length;
  if (length === undefined)
    throw invalidValue("validateLength", "needs text or a list", "Use validateRange for a number.");
  const noun = isText ? "character" : value instanceof Uint8Array ? "byte" : "item";
  const should = isText ? "should be" : "should have";
  if (is !== undefined && length !== is) return `${should} ${counted(is, noun)}`;
  if (min !== undefined && length < min) return `${should} at least ${counted(min, noun)}`;
  if (max !== undefined && length > max) return `${should} at most ${counted(max, noun)}`;
  return undefined;
}

/** Negative, zero or positive, as for `sort`. */
type Compare = (value: unknown, other: unknown) => number;

const byNumber: Compare = (value, other) => compareNumbers(String(value), String(other));
const byText: Compare = (value, other) => Number(String(value) > String(other)) - Number(String(value) < String(other));
const byUuid: Compare = (value, other) => byText(String(value).toLowerCase(), String(other).toLowerCase());

/** Text without a zone is in UTC, as in a cast. `Date` alone would read it in the process's time zone. */
function instantOf(value: unknown): number {
  return Number(toDatetime(value) ?? new Date(value as string));
}

const byInstant: Compare = (value, other) => instantOf(value) - instantOf(other);

/** Compares times as instants of one day, so that `09:30` equals `09:30:00`. `24:00` is compared as text. */
const byClock: Compare = (value, other) => {
  const [first, second] = [value, other].map((clock) => toDatetime(`2000-01-01T${clock}`));
  return first && second ? Number(first) - Number(second) : byText(value, other);
};

const COMPARISONS: Partial<Record<ValueKind, Compare>> = {
  integer: byNumber,
  bigint: byNumber,
  float: byNumber,
  decimal: byNumber,
  string: byText,
  uuid: byUuid,
  date: byText,
  time: byClock,
  datetime: byInstant,
};

const BOUNDS = [
  { option: "min", words: "at least", holds: (order: number) => order >= 0 },
  { option: "greaterThan", words: "greater than", holds: (order: number) => order > 0 },
  { option: "max", words: "at most", holds: (order: number) => order <= 0 },
  { option: "lessThan", words: "less than", holds: (order: number) => order < 0 },
] as const;

export function rangeMessage({ kind }: Field, value: unknown, options: RangeOptions<unknown>): string | undefined {
  const compare = COMPARISONS[kind] ?? byNumber;
  for (const { option, words, holds } of BOUNDS) {
    const bound = options[option];
    if (bound === undefined || holds(compare(value, bound))) continue;
    return `must be ${words} ${bound instanceof Date ? bound.toISOString() : bound}`;
  }
  return undefined;
}

/** Compares values and not their text, so `1.50` equals `1.5`. */
export function inclusionMessage(field: Field, value: unknown, allowed: readonly unknown[]): string | undefined {
  const compare = field.array ? undefined : COMPARISONS[field.kind];
  const text = comparableText(field, value);
  const isSame = (other: unknown): boolean =>
    other !== null && (comparableText(field, other) === text || compare?.(value, other) === 0);
  return allowed.some(isSame) ? undefined : INVALID.message;
}
