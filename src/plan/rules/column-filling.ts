import { idOf, nameInId, partId } from "../../schema/ids.js";
import { generatedName } from "../../schema/names.js";
import type { Column, Sql } from "../../schema/objects.js";
import { quoteName, tableName } from "../../schema/quote.js";
import { nullChecks } from "../checks.js";
import type { Context } from "../context.js";
import { namesakeId } from "../family.js";
import { tableOf } from "../lookup.js";
import { noReferences, readReferences } from "../references.js";
import { link, type Statement, token } from "../statement.js";
import { alterColumn, alterTable, when } from "./sql.js";

interface Filling {
  /** For the rows that have no value. */
  value?: Sql;
  setNotNull?: boolean;
}

/** With no database to ask, any function but these counts as volatile. */
const STEADY_FUNCTIONS = ["now", "timezone", "transaction_timestamp", "statement_timestamp", "lower", "upper"];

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
    return volatileFunctions ? volatileFunctions.has(name) : !STEADY_FUNCTIONS.includes(name);
  });
}

/** The columns of a table that the plan drops, which an expression may still read before they go. */
export function droppedColumns(column: Column, context: Context): string[] {
  const ids = context.from.partsOf(tableOf(column), "column").map(idOf);
  return ids.filter((id) => context.actions.get(id) === "drop" && !context.from.get("column", id)?.generated);
}

function update(column: Column, value: Sql, context: Context): Statement {
  const name = quoteName(column.name);
  const needs = context.needs.ofExpression(value, tableOf(column)).filter((id) => id !== idOf(column));
  return {
    sql: `UPDATE ${tableName(column)} SET ${name} = ${value} WHERE ${name} IS NULL`,
    lock: { table: tableOf(column), mode: "ROW EXCLUSIVE" },
    stage: "after",
    writesRows: true,
    fills: idOf(column),
    prefers: [...context.needs.reachedFrom(needs), partId("default", column, column.name)],
    releases: droppedColumns(column, context),
  };
}

/** The scan that proves there are no nulls runs under a lock that blocks no writer. */
function notNullOnline(column: Column, sweep: Statement | undefined, context: Context): Statement[] {
  const table = tableOf(column);
  const quoted = quoteName(column.name);
  const isNative = context.facts.version >= 180000;
  const name = generatedName(column.table, column.name, isNative ? "not_null" : "moult_not_null");
  const helper = partId("constraint", column, name);
  const rule = isNative ? `NOT NULL ${quoted}` : `CHECK (${quoted} IS NOT NULL)`;
  return when(
    {
      ...alterTable(table, `ADD CONSTRAINT ${quoteName(name)} ${rule} NOT VALID`),
      checks: nullChecks(column, context),
      creates: [helper],
      helpers: [helper],
    },
    sweep,
    { ...alterTable(table, `VALIDATE CONSTRAINT ${quoteName(name)}`, "SHARE UPDATE EXCLUSIVE"), transaction: "own" },
    !isNative && alterColumn(column, "SET NOT NULL"),
    !isNative && alterTable(table, `DROP CONSTRAINT ${quoteName(name)}`),
  );
}

function fillOnline(column: Column, { value, setNotNull }: Filling, context: Context): Statement[] {
  const fill = value === undefined ? undefined : update(column, value, context);
  const batches: Statement | undefined = fill && { ...fill, transaction: "own", batchedOver: tableName(column) };
  // The second pass finds the rows that were written or moved behind the first.
  const sweep = batches && { ...batches };
  return setNotNull ? when(batches, ...notNullOnline(column, sweep, context)) : when(batches, sweep);
}

/** Forced row security holds for the owner too, whose update would pass over the hidden rows in silence. */
function hidesRows(column: Column, context: Context): boolean {
  const table = context.to.table(tableOf(column));
  return Boolean(table?.rowSecurity && table.forceRowSecurity);
}

function fillAtOnce(column: Column, { value, setNotNull }: Filling, context: Context): Statement[] {
  const table = tableOf(column);
  const object = nameInId(idOf(column));
  const fill = value !== undefined && update(column, value, context);
  const unforces = fill && hidesRows(column, context);
  // No commit comes between the two, so nobody else sees the table unforced.
  const forced = [`forced for ${idOf(column)}`];
  return when(
    unforces && { ...alterTable(table, "NO FORCE ROW LEVEL SECURITY"), destroys: forced },
    fill && { ...fill, lock: { table, mode: "ACCESS EXCLUSIVE" }, slow: { object, work: "updates all of" } },
    // A table with deferred checks still to run cannot be altered.
    fill && { sql: "SET CONSTRAINTS ALL IMMEDIATE" },
    unforces && { ...alterTable(table, "FORCE ROW LEVEL SECURITY"), creates: forced },
    setNotNull && {
      ...alterColumn(column, "SET NOT NULL"),
      slow: { object, work: "scans" },
      checks: nullChecks(column, context),
    },
  );
}

/** Gives a column's rows their values, and then forbids nulls. */
export function fillStatements(column: Column, filling: Filling, context: Context): Statement[] {
  const table = tableOf(column);
  const needsOneTransaction = filling.value !== undefined && hidesRows(column, context);
  const isOnline = context.isOnline(table) && !column.identity && !needsOneTransaction;
  const statements = isOnline ? fillOnline(column, filling, context) : fillAtOnce(column, filling, context);
  if (!column.identity) for (const statement of statements) statement.stage = "after";
  const parents = context.to.parentsOf(table).map((parent) => namesakeId(column, parent));
  link(statements[0], { needs: context.keepsRows(table) ? parents.map(token.filled) : [] });
  link(statements.at(-1), { creates: [token.filled(idOf(column))] });
  return statements;
}
