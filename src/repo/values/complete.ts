import { invalidValue } from "../errors.js";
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
