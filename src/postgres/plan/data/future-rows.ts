import { idOf } from "../../schema/ids.js";
import type { Column, QualifiedName, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import { typeText } from "../../schema/types.js";
import type { Context } from "../context.js";
import { Conversion, underlying } from "../conversions/conversion.js";
import { tableId, tableOf } from "../lookup.js";

/** The column's `using` hint, if it is new. One that is in the snapshot was for an earlier change of type. */
export function usingOf(from: Column, to: Column): Sql | undefined {
  return to.hints?.using === from.hints?.using ? undefined : to.hints?.using;
}

/** A `FROM` item for the table's current rows, under the table and column names that they have after the renames. */
export function presentRows(table: QualifiedName, context: Context): Sql {
  const columns = context.from.partsOf(table, "column");
  const name = qualifiedName(context.currentName(table));
  if (columns.every((column) => context.current(column).name === column.name)) return name;
  const list = columns.map((column) => `${quoteName(context.current(column).name)} AS ${quoteName(column.name)}`);
  return `(SELECT ${list.join(", ")} FROM ${name}) AS ${quoteName(table.name)}`;
}

function addedValue(column: Column, context: Context): Sql {
  if (column.identity || context.to.sequenceOf(column)) return "row_number() OVER ()";
  const value = column.generated ?? column.hints?.backfill ?? context.to.defaultOf(column)?.expression ?? "NULL";
  const type = underlying(column.type, context.to, context);
  return `(${value})::${type.definition ? "text" : typeText(type)}`;
}

/** The value that a column will have after the plan, as an expression on `presentRows`. */
function futureValue(column: Column, context: Context): Sql {
  const from = context.from.column(tableOf(column), column.name);
  if (!from || (column.generated && column.generated !== from.generated)) return addedValue(column, context);
  let value = quoteName(column.name);
  if (context.retyped.has(idOf(column))) {
    const using = usingOf(from, column);
    value = using ? `(${using})` : new Conversion(from.type, column.type, context).preview(value);
  }
  const backfill = column.notNull && !from.notNull && column.hints?.backfill;
  return backfill ? `coalesce(${value}, ${backfill})` : value;
}

/**
 * A `FROM` item for the rows that a table will hold, to be read before the plan runs. With `names`, only those
 * columns are worked out. Gives nothing for a table that is not there yet.
 */
export function futureRows(table: QualifiedName, context: Context, names?: readonly string[]): Sql | undefined {
  if (!context.from.table(table) || !context.facts.sizes?.has(tableId(context.currentName(table)))) return undefined;
  const columns = context.to.partsOf(table, "column").filter((column) => !names || names.includes(column.name));
  const values = columns.map((column) => [futureValue(column, context), quoteName(column.name)]);
  if (values.every(([value, name]) => value === name)) return presentRows(table, context);
  const list = values.map(([value, name]) => (value === name ? name : `${value} AS ${name}`));
  return `(SELECT ${list.join(", ")} FROM ${presentRows(table, context)}) AS ${quoteName(table.name)}`;
}
