import { attachmentTo } from "../../online/partitioning/route.js";
import type { Context } from "../../plan/context.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import type { Check, Default, Key } from "../../schema/objects.js";
import { movedTable } from "../../trash/restore/kept-tables.js";
import { attachesByName, olderIndexes } from "../partitions/attached-indexes.js";
import { newTableOf } from "../parts.js";

/** Whether a part of a new table is written inside its `CREATE TABLE`. */
export function isInline(part: Default | Key | Check, context: Context): boolean {
  // `CREATE TABLE` would merge a unique constraint into an equal key, and mark a `NOT VALID` check as valid.
  const fits =
    part.kind === "default" || (part.kind === "key" && part.primary) || (part.kind === "check" && !part.notValid);
  // A table that moves back from the trash has no `CREATE TABLE`, and nor has one that becomes a partition.
  if (!fits || movedTable(tableOf(part), context) || attachmentTo(tableId(tableOf(part)), context)) return false;
  // This key must be created after other indexes, or the server would attach the wrong partition index to a parent's.
  if (part.kind === "key" && (attachesByName(part, context) || olderIndexes(part, context).length > 0)) return false;
  // A part that calls a new or changed routine is added later, since the routine may itself need the table.
  const waitsForCode = (id: string): boolean => /^(routine|operator):/.test(id) && context.actions.has(id);
  return !context.dependencies.namedInSql(part).some(waitsForCode);
}

/** For `createdWith`: the id of the new table whose `CREATE TABLE` has this part. */
export function inNewTable(part: Default | Key | Check, context: Context): string | undefined {
  const table = newTableOf(part, context);
  return table && isInline(part, context) ? table : undefined;
}
