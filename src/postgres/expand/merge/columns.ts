import { differences } from "../../../core/compare.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { idOf, nameInId, partId } from "../../schema/ids.js";
import type { Column } from "../../schema/objects.js";
import { cannotBridge } from "../refusal.js";
import type { Merge } from "./merge.js";
import { mergeRenamedColumn } from "./renamed-columns.js";
import { getsValue, holdValueSource, isInOldKey } from "./values.js";
import { widens } from "./widening.js";

function addColumn(column: Column, merge: Merge): void {
  if (!column.notNull || !merge.isKnown(column) || getsValue(column, merge.models, merge)) return;
  if (takesBackfillTrigger(column, merge)) {
    merge.note(column, "gets its backfill where an insert leaves it out");
    return;
  }
  merge.put({ ...column, notNull: undefined });
  if (!column.inherited) merge.note(column, "is not NOT NULL yet");
}

/** Whether a trigger fills a new, required column for the inserts of old code. */
export function takesBackfillTrigger(column: Column, merge: Merge): boolean {
  const isNew = !merge.old.objects.has(idOf(column)) && !merge.renames.ofColumn(tableOf(column), column.name);
  const isNeeded = isNew && merge.isKnown(column) && column.notNull && !getsValue(column, merge.models, merge);
  return Boolean(isNeeded) && column.hints?.backfill !== undefined && !merge.isInTree(column);
}

function holdDropped(column: Column, merge: Merge): void {
  holdValueSource(column, merge);
  if (!merge.lasts(column) || !column.notNull || getsValue(column, merge.old, merge)) {
    merge.holdAndNote({ old: column });
    return;
  }
  if (isInOldKey(column, merge)) {
    throw cannotBridge(`the drop of ${nameInId(idOf(column))}, which identifies the rows and has no default`);
  }
  merge.put({ ...column, notNull: undefined });
  if (!column.inherited) merge.note(column, "is not dropped yet, and takes NULL");
}

/** Whether the change has to wait. It refuses a change of type after which one of the two could not use the column. */
function mustWait(old: Column, wanted: Column, merge: Merge): boolean {
  const hasNewUsing = wanted.hints?.using !== undefined && wanted.hints.using !== old.hints?.using;
  const isAlike = widens(old.type, wanted.type) || widens(wanted.type, old.type);
  if (old.type !== wanted.type && (hasNewUsing || !isAlike)) {
    const hint = "Give the field a new name too, with `renamedFrom`, `using` and `reverse`, so that both can stand.";
    throw cannotBridge(`the change of ${nameInId(idOf(old))} from ${old.type} to ${wanted.type} under one name`, hint);
  }
  if (Boolean(old.generated) !== Boolean(wanted.generated)) {
    throw cannotBridge(`the change of whether ${nameInId(idOf(old))} is generated`);
  }
  // The view under a table's old name depends on the types of its columns.
  const isBehindView = merge.renames.tables.some(({ wanted: table }) => idOf(table) === tableId(tableOf(old)));
  if (old.type !== wanted.type && (isBehindView || !widens(old.type, wanted.type))) return true;
  const changesIdentity = !old.identity !== !wanted.identity || old.identity?.always !== wanted.identity?.always;
  return changesIdentity || differences(old, wanted).some((name) => ["generated", "collation"].includes(name));
}

function mergeDefault(old: Column, merge: Merge): void {
  const preset = merge.old.defaultOf(old);
  if (!preset || merge.models.objects.has(partId("default", old, old.name))) return;
  holdValueSource(old, merge);
  merge.note(preset, "is not dropped yet");
}

function changeColumn(old: Column, wanted: Column, merge: Merge): void {
  const notNull = old.notNull && (wanted.notNull || isInOldKey(old, merge) || undefined);
  if (mustWait(old, wanted, merge)) {
    holdValueSource(old, merge);
    merge.put({ ...old, notNull: old.identity ? old.notNull : notNull });
    if (!merge.renames.isSame(old, wanted)) merge.note(old, "is not changed yet");
    return;
  }
  mergeDefault(old, merge);
  if (notNull === wanted.notNull) return;
  merge.put({ ...wanted, notNull });
  if (!wanted.inherited) merge.note(wanted, notNull ? "does not take NULL yet" : "is not NOT NULL yet");
}

export function mergeColumns(merge: Merge): void {
  for (const { old, wanted } of merge.forms("column")) {
    const column = old ?? wanted;
    if (merge.renames.ofColumn(tableOf(column), column.name)) continue;
    if (old && wanted) changeColumn(old, wanted, merge);
    else if (old) holdDropped(old, merge);
    else addColumn(wanted, merge);
  }
  for (const renaming of merge.renames.columns) mergeRenamedColumn(renaming, merge);
}
