/*
 * A new column of a large table is filled in batches under a temporary name, and is renamed once it is full. No writer
 * knows the temporary name, so the batches cannot overwrite a writer's value, not even an explicit NULL.
 */

import { generatedName } from "../../core/names.js";
import { namedDefinition, settingStatements } from "../kinds/columns/definition.js";
import { defaultClause } from "../kinds/defaults/rules.js";
import type { Context } from "../plan/context.js";
import { hidesRows } from "../plan/data/row-security.js";
import { sameColumnIn } from "../plan/family.js";
import { tableOf } from "../plan/lookup.js";
import { alterColumn, alterTable, when } from "../plan/statements/sql.js";
import { link, milestone, type Operation, type Statement } from "../plan/statements/statement.js";
import { shortHash } from "../plan/statements/temporary-names.js";
import { idOf, nameInId, partId } from "../schema/ids.js";
import type { Column, Rule, Sql, Trigger } from "../schema/objects.js";
import { quoteName } from "../schema/quote.js";
import { sourceOf } from "../trash/restore/values.js";
import { batchedPasses, requireFilled, updateNulls } from "./filling.js";
import { guardReplication, isReplicatedWhole } from "./replication.js";
import { backfill, expand, swap } from "./stages.js";

const TEMPORARY_NAME = /^moult_new_[0-9a-f]{8}_/;

/**
 * The name includes a hash of the column's type, collation, backfill and default. After an interrupted run, the next
 * run therefore reuses the column only if it would compute the same values.
 */
function temporaryName(column: Column, context: Context): string {
  const source = [column.type, column.collation, column.hints?.backfill, context.to.defaultOf(column)?.expression];
  const entry = sourceOf(column, "column", context)?.entry;
  if (entry) source.push(entry.keptAt);
  return generatedName("moult_new", shortHash(...source), column.name);
}

/** Whether an interrupted run left this column. It holds only values that the run computed. */
export const isTemporaryColumn = (column: Column): boolean => TEMPORARY_NAME.test(column.name);

/** Whether this plan goes on filling a column that an interrupted run left. */
export function isResumed(left: Column, context: Context): boolean {
  if (!isTemporaryColumn(left)) return false;
  const tables = [tableOf(left), ...context.from.ancestorsOf(tableOf(left))];
  return tables
    .flatMap((table) => context.to.partsOf(table, "column"))
    .filter((column) => context.actions.get(idOf(column)) === "create" && !context.parentColumnOf(column, context.to))
    .some((column) => temporaryName(column, context) === left.name && fillsInBatches(column, context));
}

/** The triggers and rules that an `UPDATE` of this column fires. */
function firedByUpdate(column: Column, context: Context): (Trigger | Rule)[] {
  const tables = context.from.treeOf(tableOf(column));
  return tables
    .flatMap((table) => context.to.partsOf(table, "trigger", "rule"))
    .filter((each) => each.firing !== "disabled" && each.firing !== "replica")
    .filter((each) => {
      if (each.kind === "rule") return each.event === "update";
      return each.events.includes("update") && (!each.columns || each.columns.includes(column.name));
    });
}

export function triggerNote(column: Column, context: Context): string | undefined {
  const fired = firedByUpdate(column, context).map(({ kind, name }) => `the ${kind} ${quoteName(name)}`);
  if (fired.length === 0) return undefined;
  return `The backfill of ${nameInId(idOf(column))} is an UPDATE, and fires ${fired.join(" and ")}.`;
}

/** Completes "... is filled in one transaction, since". Gives nothing where batches are safe. */
export function obstacleToBatches(column: Column, context: Context): string | undefined {
  const tables = context.from.treeOf(tableOf(column));
  // Values from the trash are written with no trigger firing, and with no policy in the way.
  const isRestored = sourceOf(column, "column", context) !== undefined;
  if (!isRestored && tables.some((table) => hidesRows(table, context))) return "its table has row security forced";
  if (tables.some((table) => isReplicatedWhole(table, context))) {
    return "its table's subscribers would stop at the temporary name that batches need";
  }
  if (context.dependencies.ofNew(column).some((id) => context.to.get("domain", id))) return "its type is a domain";
  if (tables.slice(1).some((table) => context.to.column(table, column.name)?.inherited === "also")) {
    return "a table that inherits it also declares it";
  }
  if (column.inherited) return "its table also inherits it";
  if (!isRestored && !column.hints?.backfill && firedByUpdate(column, context).length > 0) {
    return "batches would fire its table's update triggers or rules. With a `backfill` they run, and do fire them";
  }
  return context.fillsAtOnce.has(idOf(column)) ? "something that uses it has to be dropped and recreated" : undefined;
}

export function fillsInBatches(column: Column, context: Context): boolean {
  return context.isOnline(tableOf(column)) && obstacleToBatches(column, context) === undefined;
}

/** The ids of the column, its copies in the tables below, and their defaults. */
function idsInTree(column: Column, context: Context): string[] {
  return context.from.treeOf(tableOf(column)).flatMap((table) => {
    return [sameColumnIn(column, table), partId("default", { schema: table.schema, table: table.name }, column.name)];
  });
}

/**
 * A final `UPDATE` of the whole table. It uses one MVCC snapshot, so it also finds rows that concurrent updates moved
 * to pages which both batched passes had already done.
 */
function lastPass(column: Column, value: Sql, context: Context): Statement {
  const update = updateNulls(column, value, context);
  return backfill({ ...update, sql: `${update.sql} AND (${value}) IS DISTINCT FROM NULL`, transaction: "own" });
}

export function addInBatches(column: Column, value: Sql, context: Context): Statement[] {
  const table = tableOf(column);
  const temporary = { ...column, name: temporaryName(column, context), notNull: undefined };
  const preset = context.to.defaultOf(column);
  const isThere = context.from.column(table, temporary.name) !== undefined;
  const adding = when(
    context.facts.offline && guardReplication(table),
    !isThere && alterTable(table, `ADD COLUMN ${namedDefinition(temporary)}`),
    preset && alterColumn(temporary, `SET ${defaultClause(preset.expression)}`),
  );
  const filling = when(
    ...batchedPasses(temporary, value, context),
    !column.notNull && lastPass(temporary, value, context),
  );
  const helpers = idsInTree(temporary, context);
  const before = [...adding.map(expand), ...filling].map(
    (each): Statement => ({ ...each, position: "before", helpers }),
  );
  const rename = swap(alterTable(table, `RENAME COLUMN ${quoteName(temporary.name)} TO ${quoteName(column.name)}`));
  const required = column.notNull ? requireFilled(column, value, context) : [];
  // Rename the column and add `NOT NULL` in one transaction. Otherwise a writer could store a NULL in between, and the
  // next backfill would overwrite it.
  link(rename, { destroys: [milestone.guarded(idOf(column))], creates: [milestone.filled(idOf(column))] });
  link(required[0], { creates: [milestone.guarded(idOf(column))] });
  return [...before, rename, ...settingStatements({}, column, context).map(swap), ...required];
}

/** Whether the operation fills a column in batches while the column still has its temporary name. */
export const isEarlyBatch = ({ position, batchedOver }: Operation): boolean =>
  position === "before" && batchedOver !== undefined;

/**
 * Creates a routine only after the batch-filled columns that its body names have their final names. The server does not
 * check the body, so an earlier routine could be called, and would fail, for as long as the batches run.
 */
export function delayRoutines(operations: readonly Operation[], context: Context): void {
  const ids = new Set(operations.filter(isEarlyBatch).map((operation) => operation.object ?? ""));
  const columns = [...ids].flatMap((id) => context.to.get("column", id) ?? []);
  if (columns.length === 0) return;
  for (const operation of operations) {
    const body = operation.routineBody?.toLowerCase();
    if (body === undefined) continue;
    link(operation, { weaklyDependsOn: columns.filter(({ name }) => body.includes(name.toLowerCase())).map(idOf) });
  }
}
