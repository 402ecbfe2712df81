import { createHash } from "node:crypto";
import { generatedName } from "../../../core/names.js";
import { idOf } from "../../schema/ids.js";
import type { QualifiedName, SchemaObject } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName } from "../../schema/quote.js";
import type { Overwrite } from "../../trash/keep/keeping.js";
import type { Context } from "../context.js";
import { milestone, type Statement } from "./statement.js";

/** For a temporary name that tells what the object is for, so that a later run knows whether it may go on with it. */
export function shortHash(...parts: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 8);
}

export const oldFormName = (name: string): string => generatedName(name, "moult_old");

/** The temporary name of an object while it swaps names with another. */
export const swapName = (name: string): string => generatedName(name, "moult_swap");

/**
 * Drops a type or a collation. PostgreSQL refuses that while columns use it, so such an object is first renamed to free
 * its name, and is dropped after the columns are converted.
 */
export function dropOrRenameFirst(noun: string, object: SchemaObject & QualifiedName, context: Context): Statement[] {
  const id = idOf(object);
  // A table lets go of any other type, and of a collation, as it enters the trash.
  const overwritesAs = (name: string): Overwrite[] | undefined =>
    object.kind === "enum" || object.kind === "range" ? [{ how: "drop type", object, name }] : undefined;
  if (!context.renamedUntilDropped.has(id))
    return [{ sql: `DROP ${noun} ${qualifiedName(object)}`, overwrites: overwritesAs(object.name) }];
  const temporaryName = oldFormName(object.name);
  // This id keeps the rename and the drop in one transaction, so an interrupted run never leaves the temporary name.
  const open = [`${milestone.oldForm(id)} open`];
  return [
    { sql: `ALTER ${noun} ${qualifiedName(object)} RENAME TO ${quoteName(temporaryName)}`, destroys: open },
    {
      sql: `DROP ${noun} ${qualify(object.schema, temporaryName)}`,
      overwrites: overwritesAs(temporaryName),
      position: "after",
      destroys: [milestone.oldForm(id)],
      creates: open,
    },
  ];
}
