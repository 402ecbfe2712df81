import { isEqual } from "../../core/compare.js";
import type { GivenSequenceOptions } from "../../model/options/option-types.js";
import type { SequenceOptions } from "./objects.js";

const BITS: Record<string, bigint> = { smallint: 15n, integer: 31n, bigint: 63n };

/** Fills in what PostgreSQL would for a sequence of this integer type. */
export function sequenceOptions(type: string, given: GivenSequenceOptions = {}): SequenceOptions {
  const limit = 1n << (BITS[type] ?? 63n);
  const increment = BigInt(given.increment ?? 1);
  const min = BigInt(given.min ?? (increment > 0n ? 1n : -limit));
  const max = BigInt(given.max ?? (increment > 0n ? limit - 1n : -1n));
  return {
    start: String(BigInt(given.start ?? (increment > 0n ? min : max))),
    increment: String(increment),
    min: String(min),
    max: String(max),
    cache: String(BigInt(given.cache ?? 1)),
    ...(given.cycle && { cycle: true }),
  };
}

const usualByType = new Map<string, SequenceOptions>();

/** The default options for a type. Cached, since nearly every table's primary key has them. */
export function usualSequenceOptions(type: string): SequenceOptions {
  const usual = usualByType.get(type) ?? sequenceOptions(type);
  usualByType.set(type, usual);
  return usual;
}

/** The inverse of `sequenceOptions`: only the options that differ from their defaults. */
export function chosenSequenceOptions(type: string, options: SequenceOptions): Partial<SequenceOptions> {
  if (isEqual(options, usualSequenceOptions(type))) return {};
  const { increment, min, max } = options;
  const usual = { ...sequenceOptions(type, { increment }), increment: "1" };
  usual.start = sequenceOptions(type, { increment, min, max }).start;
  const chosen = Object.entries(options).filter(([key, value]) => value !== usual[key as keyof SequenceOptions]);
  return Object.fromEntries(chosen);
}
