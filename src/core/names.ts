import { createHash } from "node:crypto";

/** PostgreSQL's limit. It cuts a longer name without an error, so two names could become one. */
export const MAX_NAME_BYTES = 63;
const HASH_LENGTH = 8;

/** Whether PostgreSQL would keep this name whole. A UTF-16 unit takes three bytes at most. */
export function fitsName(name: string): boolean {
  return name.length * 3 <= MAX_NAME_BYTES || Buffer.byteLength(name) <= MAX_NAME_BYTES;
}

/** Whether a caller's value can be the name of a schema, a table or the like. */
export function isValidName(name: unknown): name is string {
  return typeof name === "string" && name !== "" && fitsName(name);
}

/** Joins the parts of a generated name. One that PostgreSQL would cut is shortened with a hash, to stay unique. */
export function generatedName(...parts: string[]): string {
  const name = parts.join("_");
  if (fitsName(name)) return name;
  const hash = createHash("sha256").update(name).digest("hex").slice(0, HASH_LENGTH);
  const characters = [...name];
  while (Buffer.byteLength(characters.join("")) > MAX_NAME_BYTES - HASH_LENGTH - 1) characters.pop();
  return `${characters.join("")}_${hash}`;
}

/** Stands for the default schema where no database says which that is. Such names are written unqualified. */
export const UNKNOWN_SCHEMA = "";

/** What an unquoted name stands for. PostgreSQL folds only ASCII letters. */
export function foldName(bare: string): string {
  return bare.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** Splits a dotted SQL name into its parts, folding the unquoted ones. Gives nothing for any other text. */
export function parseName(text: string): string[] | undefined {
  const part = /\s*(?:"((?:[^"]|"")+)"|([^\s."(),[\]]+))\s*(\.(?!$)|$)/y;
  const parts: string[] = [];
  while (part.lastIndex < text.length) {
    const found = part.exec(text);
    if (!found) return undefined;
    const [, quoted, bare = ""] = found;
    parts.push(quoted?.replaceAll('""', '"') ?? foldName(bare));
  }
  return parts.length > 0 ? parts : undefined;
}
