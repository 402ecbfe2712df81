import { invalidValue } from "../errors.js";
import { compareNumbers } from "../values/numbers.js";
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

type Compare = (value: unknown, bound: unknown) => number;

const byNumber: Compare = (value, bound) => compareNumbers(String(value), String(bound));
const byTime: Compare = (value, bound) => Number(new Date(value as Date)) - Number(new Date(bound as Date));
const byText: Compare = (value, bound) => Number(String(value) > String(bound)) - Number(String(value) < String(bound));

const COMPARISONS: Record<string, Compare> = { datetime: byTime, date: byText, time: byText, string: byText };

const BOUNDS = [
  { option: "min", words: "at least", holds: (order: number) => order >= 0 },
  { option: "greaterThan", words: "greater than", holds: (order: number) => order > 0 },
  { option: "max", words: "at most", holds: (order: number) => order <= 0 },
  { option: "lessThan", words: "less than", holds: (order: number) => order < 0 },
] as const;

export function rangeMessage(kind: string, value: unknown, options: RangeOptions<unknown>): string | undefined {
  const compare = COMPARISONS[kind] ?? byNumber;
  for (const { option, words, holds } of BOUNDS) {
    const bound = options[option];
    if (bound === undefined || holds(compare(value, bound))) continue;
    return `must be ${words} ${bound instanceof Date ? bound.toISOString() : bound}`;
  }
  return undefined;
}
