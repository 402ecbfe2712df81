import { invalidValue } from "../errors.js";
import type { Field } from "../field.js";
import { isRecord } from "../records.js";

function lostInJson(value: unknown): string | undefined {
  if (value === undefined) return "undefined";
  if (typeof value === "function" || typeof value === "symbol") return `a ${typeof value}`;
  return value instanceof Map || value instanceof Set || value instanceof Promise
    ? `a ${value.constructor.name}`
    : undefined;
}

function itemsOf(value: unknown): readonly unknown[] {
  if (Array.isArray(value)) return value;
  return isRecord(value) && typeof value.toJSON !== "function" ? Object.values(value) : [];
}

/**
 * Refuses a value that is compared with rows if JSON would leave a part of it out. `{ owner: undefined }` would
 * become `{}`, which every object contains.
 */
export function requireComplete(value: unknown, subject: string): void {
  if (typeof value !== "object" && value !== undefined) return;
  // A set visits what is added while it is walked, and an object that holds itself only once.
  const parts = new Set<unknown>([value]);
  for (const part of parts) {
    const lost = lostInJson(part);
    if (lost) throw invalidValue(subject, `was given ${lost}`, "Give a value, or null for none.");
    for (const item of itemsOf(part)) parts.add(item);
  }
}

/** Refuses `undefined`, and a single value for an array field. */
export function checkFieldValue(field: Field, value: unknown): void {
  if (value === undefined) throw invalidValue(field.label, "was given undefined", "Give a value, or null for none.");
  if (field.array && value !== null && !Array.isArray(value))
    throw invalidValue(field.label, "is an array", "Give it an array.");
}

/** Refuses what cannot be one value of a field that is neither JSON nor an embed, or one element of its array. */
export function checkScalar(field: Field, value: unknown): void {
  if (isRecord(value) || (Array.isArray(value) && field.kind !== "other")) {
    throw invalidValue(field.label, "was given an object or an array", "Give it a single value.");
  }
  const exact = field.kind === "bigint" || field.kind === "decimal";
  if (exact && typeof value === "number" && Number.isInteger(value) && !Number.isSafeInteger(value)) {
    throw invalidValue(field.label, `was given ${value}, which may have lost digits`, "Give it as a string.");
  }
}

export function checkEmbedded(label: string, value: unknown): asserts value is Record<string, unknown> {
  if (!isRecord(value)) throw invalidValue(label, "was given something other than an object", "Give it its fields.");
}
