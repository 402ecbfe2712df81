import { createHash } from "node:crypto";

export const MAX_NAME_BYTES = 63;
const HASH_LENGTH = 8;

/** Joins the parts of a generated name. One that PostgreSQL would cut is shortened with a hash, to stay unique. */
export function generatedName(...parts: string[]): string {
  const name = parts.join("_");
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const hash = createHash("sha256").update(name).digest("hex").slice(0, HASH_LENGTH);
  const characters = [...name];
  while (Buffer.byteLength(characters.join("")) > MAX_NAME_BYTES - HASH_LENGTH - 1) characters.pop();
  return `${characters.join("")}_${hash}`;
}

/** The name that PostgreSQL gives the multirange type of a range type. */
export function defaultMultirangeName(range: string): string {
  return range.includes("range") ? range.replace("range", "multirange") : `${range}_multirange`;
}
