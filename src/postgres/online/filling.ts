import { generatedName } from "../../core/names.js";
import { nullChecks } from "../kinds/columns/data-checks.js";
import type { Context } from "../plan/context.js";
import { hidesRows, onAllRows, withoutRowSecurity } from "../plan/data/row-security.js";
import { noReferences, readReferences } from "../plan/dependencies/references.js";
import { sameColumnIn } from "../plan/family.js";
import { tableOf } from "../plan/lookup.js";
import { alterColumn, alterTable, when } from "../plan/statements/sql.js";
import { link, milestone, type Statement } from "../plan/statements/statement.js";
import { idOf, nameInId, partId } from "../schema/ids.js";
import type { Column, Sql } from "../schema/objects.js";
import { quoteName, tableName } from "../schema/quote.js";
import { backfill, contract, expand, swap } from "./stages.js";

interface Filling {
  /** The expression to store in the rows where the column is NULL. */
  value?: Sql;
  setNotNull?: boolean;
}

/** With no database to ask, any function but these counts as volatile. */
const NON_VOLATILE_FUNCTIONS = ["now", "timezone", "transaction_timestamp", "statement_timestamp", "lower", "upper"];

/** A volatile default gives each row its own value, so adding it with its column rewrites the table. */
export function isVolatile(expression: Sql, context: Context): boolean {
  const { parser, volatileFunctions } = context.facts;
  if (!parser) return false;
  const found = noReferences();
  readReferences(parser, `SELECT (${expression}\n)`, found, "a default");
  return found.routines.some((written) => {
    const name = written.at(-1) ?? "";
    const declared = [...context.to.objects.values()].filter((each) => each.kind === "routine" && each.name === name);
    if (declared.length > 0) return declared.some((routine) => routine.kind === "routine" && !routine.volatility);
    return volatileFunctions ? volatileFunctions.has(name) : !NON_VOLATILE_FUNCTIONS.includes(name);
  });
}

/** The ids of the dropped columns of this column's table. A backfill may read them, so it runs before the drops. */
export function droppedColumns(column: Column, context: Context): string[] {
  const ids = context.from.partsOf(tableOf(column), "column").map(idOf);
  return ids.filter((id) => context.actions.get(id) === "drop" && !context.from.get("column", id)?.generated);
}

export function updateNulls(column: Column, value: Sql, context: Context): Statement {
  const name = quoteName(column.name);
  const dependsOn = context.dependencies.ofExpression(value, tableOf(column)).filter((id) => id !== idOf(column));
  return {
    sql: `UPDATE ${tableName(column)} SET ${name} = ${value} WHERE ${name} IS NULL`,
    lock: { table: tableOf(column), mode: "ROW EXCLUSIVE" },
    writesRows: true,
    fillsNullsOf: column.name,
    weaklyDependsOn: [...context.dependencies.reachedFrom(dependsOn), partId("default", column, column.name)],
    releases: droppedColumns(column, context),
  };
}

function batches(column: Column, value: Sql, context: Context): Statement {
  return backfill({ ...updateNulls(column, value, context), transaction: "own", batchedOver: tableName(column) });
}

/** Two passes of batched updates. The second finds rows that were written to pages which the first had already done. */
export function batchedPasses(column: Column, value: Sql, context: Context): Statement[] {
  return [batches(column, value, context), batches(column, value, context)];
}

/** Sets `NOT NULL` through a `NOT VALID` constraint, since `VALIDATE CONSTRAINT` scans without blocking writers. */
function notNullOnline(column: Column, value: Sql | undefined, context: Context): Statement[] {
  const table = tableOf(column);
  const quoted = quoteName(column.name);
  const isNative = context.facts.version >= 180000;
  const name = generatedName(column.table, column.name, isNative ? "not_null" : "moult_not_null");
  const helper = partId("constraint", column, name);
  const rule = isNative ? `NOT NULL ${quoted}` : `CHECK (${quoted} IS NOT NULL)`;
  return when(
    expand({
      ...alterTable(table, `ADD CONSTRAINT ${quoteName(name)} ${rule} NOT VALID`),
      checks: nullChecks(column, context),
      creates: [helper],
      helpers: [helper],
    }),
    // The constraint now rejects new nulls, so this pass finds all the nulls that are left.
    value !== undefined && { ...batches(column, value, context), fills: idOf(column) },
    backfill({
      ...alterTable(table, `VALIDATE CONSTRAINT ${quoteName(name)}`, "SHARE UPDATE EXCLUSIVE"),
      transaction: "own",
    }),
    !isNative && swap(alterColumn(column, "SET NOT NULL")),
    !isNative && contract(alterTable(table, `DROP CONSTRAINT ${quoteName(name)}`)),
  );
}

function fillOnline(column: Column, { value, setNotNull }: Filling, context: Context): Statement[] {
  const passes = value === undefined ? [] : batchedPasses(column, value, context);
  const filling = passes.map((pass) => ({ ...pass, fills: idOf(column) }));
  return setNotNull ? [...filling, ...notNullOnline(column, value, context)] : filling;
}

function updateAtOnce(column: Column, value: Sql, context: Context): Statement[] {
  const table = tableOf(column);
  const lock = { table, mode: "ACCESS EXCLUSIVE" } as const;
  const slow = { object: nameInId(idOf(column)), work: "updates all of" };
  const update = onAllRows(table, { ...updateNulls(column, value, context), lock, slow }, context);
  return when(
    // Without the lock, the `UPDATE` would miss a null that another session commits while it runs.
    !context.isAdded(idOf(column)) && { sql: `LOCK TABLE ${tableName(column)}`, lock },
    ...withoutRowSecurity(update),
    // `ALTER TABLE` fails on a table with pending trigger events, so run the deferred checks now.
    { sql: "SET CONSTRAINTS ALL IMMEDIATE" },
  );
}

function fillAtOnce(column: Column, { value, setNotNull }: Filling, context: Context): Statement[] {
  return when(
    ...(value === undefined ? [] : updateAtOnce(column, value, context)),
    setNotNull && {
      ...alterColumn(column, "SET NOT NULL"),
      slow: { object: nameInId(idOf(column)), work: "scans" },
      checks: nullChecks(column, context),
    },
  );
}

/**
 * Sets the order of a column's fill statements. Other objects do not wait for them, except for an identity column. A
 * parent table is filled before its children.
 */
function placed(statements: Statement[], column: Column, context: Context): Statement[] {
  const table = tableOf(column);
  if (!column.identity) for (const statement of statements) statement.position = "after";
  const parents = context.to.parentsOf(table).map((parent) => sameColumnIn(column, parent));
  link(statements[0], { dependsOn: context.keepsRows(table) ? parents.map(milestone.filled) : [] });
  link(statements.at(-1), { creates: [milestone.filled(idOf(column))] });
  return statements;
}

/** Sets `NOT NULL` on a column that batches have filled, and fills the nulls that were written after the batches. */
export function requireFilled(column: Column, value: Sql, context: Context): Statement[] {
  return placed(notNullOnline(column, value, context), column, context);
}

/**
 * Fills a column's nulls, and then sets `NOT NULL`. A new column is filled in one transaction here: `addInBatches` is
 * the online route for it.
 */
export function fillStatements(column: Column, filling: Filling, context: Context): Statement[] {
  const table = tableOf(column);
  const needsOneTransaction =
    filling.value !== undefined && (hidesRows(table, context) || context.isAdded(idOf(column)));
  const isOnline = context.isOnline(table) && !column.identity && !needsOneTransaction;
  return placed(
    isOnline ? fillOnline(column, filling, context) : fillAtOnce(column, filling, context),
    column,
    context,
  );
}
