/*
 * The arguments of a table's first sync trigger list its pairs of columns. So the catalog tells which columns are
 * pairs, also to the plans that have no hints: those of a rollback, and those after an interrupted run.
 */
import type { Lookup } from "../../plan/lookup.js";
import { partId } from "../../schema/ids.js";
import type { QualifiedName, Sql, Trigger } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";
import { FIRST_SYNC_TRIGGER } from "./names.js";

/** A column under its old and its new name. */
export interface Pair {
  old: string;
  new: string;
  /** Both are there if the type changes. They read the new names, and end in a cast. */
  using?: Sql;
  reverse?: Sql;
}

/** The alias of the row that `newValue` and `oldValue` read. */
export const ROW = "moult_row";

export function syncTriggerOf(table: QualifiedName, side: Lookup): Trigger | undefined {
  return side.get("trigger", partId("trigger", { schema: table.schema, table: table.name }, FIRST_SYNC_TRIGGER));
}

export function pairsOf(trigger: Trigger | undefined): Pair[] {
  return (trigger?.arguments ?? []).map((argument) => JSON.parse(argument));
}

/** What the new column should hold. A `using` reads the old values under the new names. */
export function newValue(pair: Pair, pairs: readonly Pair[]): Sql {
  if (pair.using === undefined) return `${ROW}.${quoteName(pair.old)}`;
  const oldValues = pairs.map((each) => `${ROW}.${quoteName(each.old)} AS ${quoteName(each.new)}`);
  return `(SELECT ${pair.using} FROM (SELECT ${oldValues.join(", ")}) AS moult_old)`;
}

/** What the old column should hold. */
export function oldValue(pair: Pair): Sql {
  return pair.reverse ?? `${ROW}.${quoteName(pair.new)}`;
}
