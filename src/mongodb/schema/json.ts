import type { JsonObject } from "./objects.js";

/** An object of named values, as opposed to a list, a `Date` or one of the driver's values. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A copy without the keys that are `undefined`. */
export function defined<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}

/** Like `defined`, and gives nothing if no key is left. */
export function unlessBlank<T extends object>(object: T): T | undefined {
  const kept = defined(object);
  return Object.keys(kept).length > 0 ? kept : undefined;
}

function joined(operator: "$and" | "$or", filters: readonly (JsonObject | undefined)[]): JsonObject | undefined {
  const given = filters.filter((filter) => filter !== undefined);
  return given.length > 1 ? { [operator]: given } : given[0];
}

export const allOf = (...filters: (JsonObject | undefined)[]): JsonObject | undefined => joined("$and", filters);
export const anyOf = (...filters: (JsonObject | undefined)[]): JsonObject | undefined => joined("$or", filters);
