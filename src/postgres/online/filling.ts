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
  /** For the rows that have no value. */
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

/** The columns of a table that the plan drops, which an expression may still read before they go. */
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
    weaklyDependsOn: [...context.dependencies.reachedFrom(dependsOn), partId("default", column, column.name)],
    releases: droppedColumns(column, context),
  };
}

function batches(column: Column, value: Sql, context: Context): Statement {
  return backfill({ ...updateNulls(column, value, context), transaction: "own", batchedOver: tableName(column) });
}

/** The second pass finds the rows that were written or moved behind the first. */
export function batchedPasses(column: Column, value: Sql, context: Context): Statement[] {
  return [batches(column, value, context), batches(column, value, context)];
}

/** The scan that proves there are no nulls runs under a lock that blocks no writer. */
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
    // From here on no row can come to have a null, so this pass finds all that are left.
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
    // Without it, a null that commits during the update would be passed over.
    !context.isAdded(idOf(column)) && { sql: `LOCK TABLE ${tableName(column)}`, lock },
    ...withoutRowSecurity(update),
    // A table with deferred checks still to run cannot be altered.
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

/** Other objects do not wait for these statements, and a parent's come before its children's. */
function placed(statements: Statement[], column: Column, context: Context): Statement[] {
  const table = tableOf(column);
  if (!column.identity) for (const statement of statements) statement.position = "after";
  const parents = context.to.parentsOf(table).map((parent) => sameColumnIn(column, parent));
  link(statements[0], { dependsOn: context.keepsRows(table) ? parents.map(milestone.filled) : [] });
  link(statements.at(-1), { creates: [milestone.filled(idOf(column))] });
  return statements;
}

/** Forbids nulls in a column that batches have filled, and fills those that came after them. */
export function requireFilled(column: Column, value: Sql, context: Context): Statement[] {
  return placed(notNullOnline(column, value, context), column, context);
}

/** Gives a column's rows their values, and then forbids nulls. A new column gets its values in one transaction here. */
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
