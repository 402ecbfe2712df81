import { hash } from "node:crypto";

const LENGTH = 22;

export function hashOfText(text: string): string {
  return hash("sha256", text, "base64url").slice(0, LENGTH);
}

export function hashOf(value: unknown): string {
  return hashOfText(JSON.stringify(value));
}

/** A replacer for `JSON.stringify` that makes the text independent of the order of keys. */
export function withSortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
