import { groupBy } from "../../../core/lists.js";
import { tableOf } from "../../plan/lookup.js";
import { idOf, nameInId, topLevelIdOf } from "../../schema/ids.js";
import type { Column, QualifiedName, Sql } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";
import { typeParts } from "../../schema/types.js";
import type { Merge } from "../merge/merge.js";
import { isRetyped } from "../merge/renamed-columns.js";
import type { Renaming } from "../merge/renames.js";
import { defaultOf } from "../merge/values.js";
import { cannotBridge } from "../refusal.js";
import { FILLED_COMMENT, FIRST_SYNC_TRIGGER, LAST_SYNC_TRIGGER } from "./names.js";
import type { Pair } from "./pairs.js";
import { syncLines } from "./sync-function.js";
import { beforeRow, triggerFunction } from "./trigger-function.js";

/** A cast to `varchar(n)` would cut a long value, where the assignment to the column raises an error. */
function castTo(type: Sql, expression: Sql): Sql {
  const { base, array } = typeParts(type);
  const uncut = base === "varchar" || base === "char" ? `text${array ? "[]" : ""}` : type;
  return `(${expression}${expression.includes("--") ? "\n" : ""})::${uncut}`;
}

function pairOf(renaming: Renaming<Column>): Pair {
  const { old, wanted } = renaming;
  const names = { old: old.name, new: wanted.name };
  if (!isRetyped(renaming)) return names;
  const { using = quoteName(wanted.name), reverse = quoteName(wanted.name) } = wanted.hints ?? {};
  return { ...names, using: castTo(wanted.type, using), reverse: castTo(old.type, reverse) };
}

function requireRoomAround(table: QualifiedName, merge: Merge): void {
  const outside = [...merge.soFar().partsOf(table, "trigger"), ...merge.liveParts(table)]
    .filter((part) => part.kind === "trigger")
    .filter((trigger) => trigger.timing === "before" && trigger.forEachRow && !trigger.name.startsWith("moult", 1))
    .find(({ name }) => name < FIRST_SYNC_TRIGGER || name > LAST_SYNC_TRIGGER);
  if (!outside) return;
  const what = `a rename in ${nameInId(topLevelIdOf(outside))}, since the trigger ${nameInId(idOf(outside))} would not fire between moult's two`;
  throw cannotBridge(what, "Give that trigger a name that starts with a letter from a to z.");
}

function addToTable(table: QualifiedName, renamings: Renaming<Column>[], merge: Merge): void {
  requireRoomAround(table, merge);
  const ordered = renamings.toSorted((a, b) => Number(isRetyped(a)) - Number(isRetyped(b)));
  const synced = ordered.map((renaming) => ({
    ...pairOf(renaming),
    table: table.name,
    preset: defaultOf(renaming.old, merge.soFar(), merge),
  }));
  const defaultSchema = ordered.some(isRetyped) ? merge.inputs.defaultSchema : undefined;
  const routine = triggerFunction(table, { purpose: "sync", lines: syncLines(synced), defaultSchema });
  const pairs = ordered.map((renaming) => JSON.stringify(pairOf(renaming)));
  merge.put(routine);
  merge.put({ ...beforeRow(table, FIRST_SYNC_TRIGGER, routine), arguments: pairs, comment: FILLED_COMMENT });
  merge.put(beforeRow(table, LAST_SYNC_TRIGGER, routine));
}

/** Gives each table with renamed columns the two triggers that keep the old and the new columns in step. */
export function addSyncTriggers(merge: Merge): void {
  for (const renamings of groupBy(merge.renames.columns, ({ old }) => topLevelIdOf(old)).values()) {
    const [first] = renamings;
    if (first) addToTable(tableOf(first.old), renamings, merge);
  }
}
