import { syncTriggerOf } from "../../expand/bridges/pairs.js";
import { idOf } from "../../schema/ids.js";
import type { Column, QualifiedName, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import { typeText } from "../../schema/types.js";
import { restoredValue } from "../../trash/restore/dropped-values.js";
import { keptRows } from "../../trash/restore/kept-tables.js";
import { keptOr } from "../../trash/restore/lookup.js";
import { formerValue } from "../../trash/restore/values.js";
import type { Context } from "../context.js";
import { Conversion, underlying } from "../conversions/conversion.js";
import type { Reversal } from "../facts.js";
import { sameColumnIn } from "../family.js";
import { tableId, tableOf } from "../lookup.js";

export function reversalOf(column: Column, context: Context): Reversal | undefined {
  return context.facts.reversals?.get(sameColumnIn(column, context.from.rootOf(tableOf(column))));
}

/**
 * The column's `using` hint, if it is new. One that is in the snapshot was for an earlier change of type. In an undo it
 * is the run's `reverse`.
 */
export function usingOf(from: Column, to: Column, context: Context): Sql | undefined {
  if (context.sides.restores) return reversalOf(from, context)?.reverse;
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

/** Text stands in for a user's type, which may not exist before the plan. */
function previewType(column: Column, context: Context): Sql {
  const type = underlying(column.type, context.to, context);
  return type.definition ? "text" : typeText(type);
}

function addedValue(column: Column, context: Context): Sql {
  const type = previewType(column, context);
  const restored = restoredValue(column, type, context, "before the plan");
  if (restored) return restored;
  if (column.identity || context.to.sequenceOf(column)) return "row_number() OVER ()";
  const value = column.generated ?? column.hints?.backfill ?? context.to.defaultOf(column)?.expression ?? "NULL";
  return `(${value})::${type}`;
}

/** The value that a column will have after the plan, as an expression on `presentRows`. */
function futureValue(column: Column, context: Context): Sql {
  const from = context.from.column(tableOf(column), column.name);
  if (!from || (column.generated && column.generated !== from.generated)) return addedValue(column, context);
  let value = quoteName(column.name);
  if (context.retyped.has(idOf(column))) {
    const using = usingOf(from, column, context);
    value = using ? `(${using})` : new Conversion(from.type, column.type, context).preview(value);
    const former = formerValue(from, context, "before the plan");
    if (former) value = keptOr(former, previewType(column, context), value);
  }
  const backfill = column.notNull && !from.notNull && column.hints?.backfill;
  return backfill ? `coalesce(${value}, ${backfill})` : value;
}

/**
 * A `FROM` item for the rows that a table will hold, to be read before the plan runs. With `names`, only those
 * columns are worked out. Gives nothing for a new table, unless the trash has its rows.
 */
export function futureRows(table: QualifiedName, context: Context, names?: readonly string[]): Sql | undefined {
  if (!context.from.table(table)) return keptRows(table, names, context);
  // The second column of a pair does not have its values yet, and other values may be computed from it.
  const sync = syncTriggerOf(table, context.to);
  if (sync && context.actions.has(idOf(sync))) return undefined;
  if (!context.facts.sizes?.has(tableId(context.currentName(table)))) return undefined;
  const columns = context.to.partsOf(table, "column").filter((column) => !names || names.includes(column.name));
  const values = columns.map((column) => [futureValue(column, context), quoteName(column.name)]);
  if (values.every(([value, name]) => value === name)) return presentRows(table, context);
  const list = values.map(([value, name]) => (value === name ? name : `${value} AS ${name}`));
  return `(SELECT ${list.join(", ")} FROM ${presentRows(table, context)}) AS ${quoteName(table.name)}`;
}
