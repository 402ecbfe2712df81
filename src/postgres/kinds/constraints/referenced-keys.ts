import { MoultError } from "../../../core/errors.js";
import { onSchema, privilegeUnlessChanged, type Right } from "../../plan/access/right.js";
import type { Context } from "../../plan/context.js";
import type { Lookup } from "../../plan/lookup.js";
import { tableId } from "../../plan/lookup.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { ForeignKey, Index, Key } from "../../schema/objects.js";
import { qualifiedName, quoteNames } from "../../schema/quote.js";

/** The keys and unique indexes that a foreign key can use. */
export function referencedKeys({ references }: ForeignKey, side: Lookup): (Key | Index)[] {
  return side.partsOf(references, "key", "index").filter((key) => {
    if (key.kind === "index" ? !key.unique || key.where : key.deferrable) return false;
    const columns = key.kind === "key" ? key.columns : key.keys.map((each) => each.column);
    return columns.length === references.columns.length && references.columns.every((name) => columns.includes(name));
  });
}

export function requireReferencedKey(key: ForeignKey, context: Context): void {
  const { references } = key;
  const start = `The foreign key ${nameInId(idOf(key))} points at ${qualifiedName(references)}`;
  if (!context.to.table(references)) {
    if (context.facts.otherTables?.has(qualifiedName(references))) return;
    throw new MoultError("invalid_model", `${start}, which is not among the models and not in the database.`, {
      hint: "Export its model from a file that --schema covers, or pass it to `auto` with the others.",
    });
  }
  if (referencedKeys(key, context.to).length === 0) {
    throw new MoultError("invalid_model", `${start} (${quoteNames(references.columns)}), which has no unique key.`, {
      hint: "Make those columns a primary key, or give them a unique constraint or index.",
    });
  }
}

export function referenceRights({ references }: ForeignKey, context: Context): Right[] {
  const id = tableId(references);
  const onColumns = references.columns.flatMap((name) => {
    const column = context.from.column(references, name);
    return privilegeUnlessChanged(
      { name: "references", column: column ? context.current(column).name : name },
      "table",
      id,
      context,
    );
  });
  return [...onSchema("usage", id, context), ...onColumns];
}
