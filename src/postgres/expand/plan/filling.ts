import { IN_BATCH, withoutTriggers } from "../../online/batching.js";
import { backfill } from "../../online/stages.js";
import type { Context } from "../../plan/context.js";
import { tableOf } from "../../plan/lookup.js";
import { when } from "../../plan/statements/sql.js";
import type { DataCheck, Statement } from "../../plan/statements/statement.js";
import { columnId, idOf } from "../../schema/ids.js";
import type { Sql, Trigger } from "../../schema/objects.js";
import { qualifiedName, quoteName, tableName } from "../../schema/quote.js";
import { newValue, oldValue, type Pair, pairsOf, ROW } from "../bridges/pairs.js";

/** An `UPDATE` that fires no trigger. It leaves a table that has no such row unlocked. */
function update(trigger: Trigger, assignments: Sql[], condition: Sql): Statement {
  const table = tableOf(trigger);
  const rows = `${tableName(trigger)} AS ${ROW}`;
  const onlyIf = `SELECT FROM ${rows} WHERE ${condition}`;
  const sql = withoutTriggers(table, `UPDATE ${rows} SET ${assignments.join(", ")} WHERE ${condition}`, { onlyIf });
  return { sql, lock: { table, mode: "SHARE ROW EXCLUSIVE" }, writesRows: true };
}

function atOnce(trigger: Trigger, assignments: Sql[], condition: Sql): Statement {
  return { ...update(trigger, assignments, condition), slow: { object: tableName(trigger), work: "updates all of" } };
}

function fillOldColumns(trigger: Trigger, pairs: readonly Pair[]): Statement {
  const assignments = pairs.map((pair) => `${quoteName(pair.old)} = ${oldValue(pair)}`);
  return atOnce(trigger, assignments, "true");
}

/** The rollback of a contract renames a column back, and gives its mirror the name that running code reads. */
export function takesNameInUse(trigger: Trigger, context: Context): boolean {
  const columns = pairsOf(trigger).flatMap((pair) => context.from.column(tableOf(trigger), pair.old) ?? []);
  return columns.some((column) => context.current(column).name !== column.name);
}

/** It writes only over a NULL, since new code may have stored a value that the old column holds less exactly. */
function fillNewColumns(trigger: Trigger, pairs: readonly Pair[], context: Context): Statement {
  const columns = pairs.map((pair) => ({ name: quoteName(pair.new), value: newValue(pair, pairsOf(trigger)) }));
  const assignments = columns.map(({ name, value }) => `${name} = coalesce(${name}, ${value})`);
  const lacking = columns.map(({ name, value }) => `num_nulls(${name}) > num_nulls(${value})`).join(" OR ");
  const needsOneTransaction = context.fillsAtOnce.has(idOf(trigger)) || takesNameInUse(trigger, context);
  if (needsOneTransaction || !context.isOnline(tableOf(trigger))) {
    return atOnce(trigger, assignments, lacking);
  }
  const batch = update(trigger, assignments, `(${lacking}) AND ${IN_BATCH}`);
  return backfill({ ...batch, transaction: "own", batchedOver: tableName(trigger), position: "before" });
}

/** Finds, before anything changes, the values that `using` fails on. The triggers would reject updates of their rows. */
function conversionCheck(trigger: Trigger, pair: Pair, context: Context): DataCheck {
  const rows = `${qualifiedName(context.currentName(tableOf(trigger)))} AS ${ROW}`;
  const value = quoteName(pair.old);
  const to = `(SELECT ${pair.using} FROM (SELECT ${value} AS ${quoteName(pair.new)}) AS moult_old)`;
  return {
    object: `${tableName(trigger)}.${value}`,
    query: `SELECT * FROM ${rows}`,
    cast: { rows, value, to, isText: false },
    complaint: `of ${tableName(trigger)} would hold in ${value} a value that \`using\` cannot convert`,
    hint: "Correct those rows first, or change the `using` expression.",
  };
}

/** PL/pgSQL reads an expression only when it runs, so a faulty one would fail the application's writes, not the plan. */
export function tryConversions(trigger: Trigger, context: Context): Statement[] {
  const pairs = pairsOf(trigger);
  const converted = pairs.filter((pair) => pair.using !== undefined);
  const values = converted.flatMap((pair) => [newValue(pair, pairs), oldValue(pair)]);
  return when(
    converted.length > 0 && {
      sql: `SELECT ${values.join(", ")} FROM ${tableName(trigger)} AS ${ROW} LIMIT 0`,
      checks: converted.map((pair) => conversionCheck(trigger, pair, context)),
    },
  );
}

/**
 * Fills the second column of each pair. One pass is enough, since the triggers fill each row that is written meanwhile.
 * Where a rollback brings back the old column of a conversion, that one is filled instead, in one transaction: the
 * triggers take a NULL in it for a value.
 */
export function fillPairs(trigger: Trigger, context: Context): Statement[] {
  const pairs = pairsOf(trigger);
  const returning = pairs.filter((pair) => context.isAdded(columnId(trigger.schema, trigger.table, pair.old)));
  const others = pairs.filter((pair) => !returning.includes(pair));
  return when(
    returning.length > 0 && fillOldColumns(trigger, returning),
    others.length > 0 && fillNewColumns(trigger, others, context),
  );
}
