import type { Lookup } from "../../plan/lookup.js";
import type { ForeignKey, Index, Key } from "../../schema/objects.js";

/** The keys and unique indexes that a foreign key can lean on. */
export function referencedKeys({ references }: ForeignKey, side: Lookup): (Key | Index)[] {
  return side.partsOf(references, "key", "index").filter((key) => {
    if (key.kind === "index" ? !key.unique || key.where : key.deferrable) return false;
    const columns = key.kind === "key" ? key.columns : key.keys.map((each) => each.column);
    return columns.length === references.columns.length && references.columns.every((name) => columns.includes(name));
  });
}
