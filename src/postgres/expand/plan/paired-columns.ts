/* How a column of a pair is added and dropped. While the sync triggers stand, its values are in the other column too. */

import { defaultClause } from "../../kinds/defaults/rules.js";
import type { Context } from "../../plan/context.js";
import { tableOf } from "../../plan/lookup.js";
import { alterColumn, alterTable, when, words } from "../../plan/statements/sql.js";
import type { Loss, Statement } from "../../plan/statements/statement.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Column, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteName, tableName } from "../../schema/quote.js";
import { typeParts } from "../../schema/types.js";
import { FILLED_COMMENT } from "../bridges/names.js";
import { newValue, oldValue, type Pair, pairsOf, ROW, syncTriggerOf } from "../bridges/pairs.js";

/** The pair that a column is in after the plan. */
export function pairAfter(column: Column, context: Context): Pair | undefined {
  const pairs = pairsOf(syncTriggerOf(tableOf(column), context.to));
  return pairs.find((pair) => pair.old === column.name || pair.new === column.name);
}

/** Adds the column under the new name. Its default is volatile, and in `ADD COLUMN` would rewrite the table. */
export function addSecondColumn(column: Column, context: Context): Statement[] | undefined {
  if (pairAfter(column, context)?.new !== column.name) return undefined;
  const preset = context.to.defaultOf(column);
  const definition = words(quoteName(column.name), column.type, column.collation && `COLLATE ${column.collation}`);
  return when(
    alterTable(tableOf(column), `ADD COLUMN ${definition}`),
    preset && alterColumn(column, `SET ${defaultClause(preset.expression)}`),
  );
}

/** The pair of a dropped column, if the other column stays and has the values. */
export function pairLeftBy(column: Column, context: Context): Pair | undefined {
  const trigger = syncTriggerOf(tableOf(column), context.from);
  const { name } = context.current(column);
  const pair = pairsOf(trigger).find((each) => each.old === name || each.new === name);
  if (!pair || context.actions.get(idOf(column)) !== "drop") return undefined;
  if (name === pair.old && trigger?.comment !== FILLED_COMMENT) return undefined;
  const otherName = name === pair.old ? pair.new : pair.old;
  const other = context.from
    .partsOf(tableOf(column), "column")
    .find((each) => context.current(each).name === otherName);
  return other && !context.isRemoved(idOf(other)) ? pair : undefined;
}

/** Compares as text, since not every type has `=`. Numbers are the exception: 1.5 for 1.50 is no loss. */
function differ(a: Sql, b: Sql, type: Sql): Sql {
  const comparable = (value: Sql): Sql => (typeParts(type).base === "numeric" ? value : `(${value})::text COLLATE "C"`);
  return `${comparable(a)} IS DISTINCT FROM ${comparable(b)}`;
}

/** A conversion may round, and then the other column does not give a value back. */
function conversionLoss(column: Column, pair: Pair, context: Context): Loss {
  const table = tableOf(column);
  const current = context.current(column);
  const pairs = pairsOf(syncTriggerOf(table, context.from));
  const [other, value] = current.name === pair.old ? [pair.new, oldValue(pair)] : [pair.old, newValue(pair, pairs)];
  const own = `${ROW}.${quoteName(current.name)}`;
  const lost = `AS ${ROW} WHERE num_nulls(${own}) = 0 AND ${differ(own, `(${value})::${column.type}`, column.type)}`;
  const keepsNames = context.from.partsOf(table, "column").every((each) => context.current(each).name === each.name);
  const object = nameInId(idOf(current));
  return {
    object,
    message: `Dropping the column ${object} loses the values that do not convert back from ${other} exactly, and the trash does not keep them`,
    query: `SELECT * FROM ${qualifiedName(context.currentName(table))} ${lost}`,
    // On a large table, a scan under the lock would be the downtime that the expansion is there to avoid.
    guard:
      keepsNames && !context.isOnline(table) ? { table, query: `SELECT FROM ${tableName(column)} ${lost}` } : undefined,
  };
}

/** What differs from the drop of any other column. It goes at once, with its triggers, and not to the trash. */
export function pairedDrop(column: Column, context: Context): Partial<Statement> | undefined {
  const pair = pairLeftBy(column, context);
  if (!pair) return undefined;
  const loss = pair.using === undefined ? undefined : conversionLoss(column, pair, context);
  return { loss, overwrites: undefined, priority: undefined };
}

/** Whether this is the id of a column that has to be dropped in one transaction with its sync triggers. */
export function leavesPair(id: string, context: Context): boolean {
  const column = context.from.get("column", id);
  return column !== undefined && pairLeftBy(column, context) !== undefined;
}

/**
 * The `down` of a generated contract renames a column back, and the views on it follow. Those whose SQL has the new
 * name are made again on the mirror, so that they stay as they are declared.
 */
export function viewsToRebind(context: Context): string[] {
  if (!context.facts.offline || !context.sides.restores) return [];
  const added = [...context.actions.keys()].flatMap(
    (id) => (context.isAdded(id) && context.to.get("column", id)) || [],
  );
  const mirrors = new Set(added.filter((column) => pairAfter(column, context)?.new === column.name).map(idOf));
  if (mirrors.size === 0) return [];
  const views = [...context.to.objects.values()].filter(
    (each) => each.kind === "view" && context.from.get("view", idOf(each)),
  );
  return views.filter((view) => context.dependencies.namedInSql(view).some((id) => mirrors.has(id))).map(idOf);
}
