/*
 * A new column of a large table is filled in batches under a temporary name, and gets its own once it is full. No
 * writer knows the temporary name, so the batches cannot overwrite what one wrote, not even an explicit NULL.
 */
import { createHash } from "node:crypto";
import { generatedName } from "../../core/names.js";
import { namedDefinition, settingStatements } from "../kinds/columns/definition.js";
import { defaultClause } from "../kinds/defaults/rules.js";
import type { Context } from "../plan/context.js";
import { hidesRows } from "../plan/data/row-security.js";
import { sameColumnIn } from "../plan/family.js";
import { tableOf } from "../plan/lookup.js";
import { publishedBy } from "../plan/replication/published.js";
import { alterColumn, alterTable, when } from "../plan/statements/sql.js";
import { link, milestone, type Operation, type Statement } from "../plan/statements/statement.js";
import { idOf, nameInId, partId } from "../schema/ids.js";
import type { Column, QualifiedName, Rule, Sql, Trigger } from "../schema/objects.js";
import { qualifiedName, quoteBody, quoteName, quoteText } from "../schema/quote.js";
import { batchedPasses, requireFilled, updateNulls } from "./filling.js";
import { backfill, expand, swap } from "./stages.js";

const TEMPORARY_NAME = /^moult_new_[0-9a-f]{8}_/;

/** It depends on all that decides the values, so that a later run goes on with the column only if they are the same. */
function temporaryName(column: Column, context: Context): string {
  const source = [column.type, column.collation, column.hints?.backfill, context.to.defaultOf(column)?.expression];
  const hash = createHash("sha256").update(JSON.stringify(source)).digest("hex");
  return generatedName("moult_new", hash.slice(0, 8), column.name);
}

/** Whether an interrupted run left this column, which holds nothing but what that run worked out. */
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

/** The triggers and rules that an `UPDATE` of this column sets off. */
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

/** Whether a subscriber gets all columns of the table, and so would stop at one that it lacks. */
function isReplicatedWhole(table: QualifiedName, context: Context): boolean {
  const { replication } = context.facts;
  if (!replication?.hasSlots) return false;
  return replication.publications.some((publication) => {
    const published = publishedBy(publication, table, context.from);
    return published !== undefined && !published.entry?.columns;
  });
}

/** A plan made with no database cannot tell that, so its migration asks. */
function guardReplication(table: QualifiedName): Statement {
  const name = qualifiedName(table);
  const message = `${name} is in a publication, whose subscribers would stop at a column with a temporary name.`;
  const hint = "Generate the migration again without --online always.";
  const body = `BEGIN
  IF EXISTS (SELECT FROM pg_replication_slots WHERE slot_type = 'logical' AND database = current_database())
    AND EXISTS (SELECT FROM pg_publication_tables, to_regclass(format('%I.%I', schemaname, tablename)) AS published
      WHERE ${quoteText(name)}::regclass IN (published, pg_partition_root(published))) THEN
    RAISE USING MESSAGE = ${quoteText(message)}, HINT = ${quoteText(hint)};
  END IF;
END`;
  return { sql: `DO ${quoteBody(body)}` };
}

/** Completes "... is filled in one transaction, since". Gives nothing where batches are safe. */
export function obstacleToBatches(column: Column, context: Context): string | undefined {
  const tables = context.from.treeOf(tableOf(column));
  if (tables.some((table) => hidesRows(table, context))) return "its table has row security forced";
  if (tables.some((table) => isReplicatedWhole(table, context))) {
    return "its table's subscribers would stop at the temporary name that batches need";
  }
  if (context.dependencies.ofNew(column).some((id) => context.to.get("domain", id))) return "its type is a domain";
  if (tables.slice(1).some((table) => context.to.column(table, column.name)?.inherited === "also")) {
    return "a table that inherits it also declares it";
  }
  if (column.inherited) return "its table also inherits it";
  if (!column.hints?.backfill && firedByUpdate(column, context).length > 0) {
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

/** One statement sees the whole table at one moment, so it also finds a row that updates moved behind both passes. */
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
  // No commit comes between its name and its NOT NULL, so no writer's NULL is taken and then replaced.
  link(rename, { destroys: [milestone.guarded(idOf(column))], creates: [milestone.filled(idOf(column))] });
  link(required[0], { creates: [milestone.guarded(idOf(column))] });
  return [...before, rename, ...settingStatements({}, column, context).map(swap), ...required];
}

/** Whether it fills a column that does not have its name yet. */
export const isEarlyBatch = ({ position, batchedOver }: Operation): boolean =>
  position === "before" && batchedOver !== undefined;

/** A routine's body is not checked, so one that names such a column would be in use, and fail, all through the batches. */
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
