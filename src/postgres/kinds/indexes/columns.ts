import type { Exclusion, Index, Key } from "../../schema/objects.js";

/** The columns that an index or a constraint's index names outside its expressions. */
export function columnsOf(index: Index | Key | Exclusion): string[] {
  const keys = index.kind === "key" ? index.columns : index.keys.flatMap((key) => key.column ?? []);
  return [...keys, ...(index.include ?? [])];
}
