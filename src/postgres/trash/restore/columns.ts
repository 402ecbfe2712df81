/* A dropped column comes back as a new one would with a backfill, but no trigger or rule sees that update. */
import { namedDefinition, settingStatements, typeClause } from "../../kinds/columns/definition.js";
import { identityComment } from "../../kinds/columns/identity.js";
import { defaultClause } from "../../kinds/defaults/rules.js";
import { IN_BATCH, withoutTriggers } from "../../online/batching.js";
import { fillStatements, updateNulls } from "../../online/filling.js";
import { addInBatches, fillsInBatches } from "../../online/new-column.js";
import type { Context } from "../../plan/context.js";
import { hasInheritanceChildren, isPartitioned } from "../../plan/family.js";
import { tableOf } from "../../plan/lookup.js";
import { alterColumn, alterTable, when, words } from "../../plan/statements/sql.js";
import { link, milestone, type Statement } from "../../plan/statements/statement.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Column, QualifiedName, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import { restoreCounter } from "./counters.js";
import { typeThatTakesNull } from "./domains.js";
import { identitySequence, valueForNewRows } from "./dropped-values.js";
import { keptOr } from "./lookup.js";
import { lookUp, reading, type Source, sourcesIn } from "./values.js";

/** A table that gets the column, with its partitions if one entry has their values too. */
interface Holder {
  table: QualifiedName;
  source?: Source;
}

function holdersOf(column: Column, table: QualifiedName, context: Context): Holder[] {
  const source = sourcesIn(column, table, context).findLast(
    ({ entry }) => entry.kind === "column" && !entry.subject.attribute,
  );
  const isPartitionedTable = isPartitioned(table, context.from);
  if (source && isPartitionedTable) return [{ table, source }];
  const getsItFromParent = (child: QualifiedName): boolean =>
    !context.from.column(child, column.name) && context.to.column(child, column.name)?.inherited === "only";
  const below = context.from.childrenOf(table).filter(getsItFromParent);
  return [
    ...(isPartitionedTable ? [] : [{ table, source }]),
    ...below.flatMap((child) => holdersOf(column, child, context)),
  ];
}

function valueIn({ table, source }: Holder, column: Column, context: Context): Sql | undefined {
  const own = context.to.column(table, column.name) ?? column;
  const otherwise = valueForNewRows(column.identity || column.hints?.backfill ? column : own, context);
  return source ? keptOr(lookUp(source, undefined, context, "in the plan"), column.type, otherwise) : otherwise;
}

function updateAtOnce(holder: Holder, column: Column, context: Context): Statement | undefined {
  const value = valueIn(holder, column, context);
  if (value === undefined || (column.identity && !holder.source)) return undefined;
  const { table, source } = holder;
  const only = hasInheritanceChildren(table, context.from) && "ONLY";
  const update: Statement = {
    ...updateNulls(column, value, context),
    sql: withoutTriggers(table, words("UPDATE", only, qualifiedName(table), "SET", quoteName(column.name), "=", value)),
    lock: { table, mode: "ACCESS EXCLUSIVE" },
    slow: { object: nameInId(idOf(column)), work: "updates all of" },
  };
  return reading(update, source ? [source] : [], column, context);
}

function restoreAtOnce(column: Column, holders: readonly Holder[], context: Context): Statement[] {
  const preset = context.to.defaultOf(column);
  // `GENERATED ALWAYS` would refuse the update.
  const identity = column.identity && { ...column.identity, always: undefined };
  const required = fillStatements(column, { setNotNull: column.notNull && !identity }, context);
  // A table that inherits the column may declare it too, and the types must then be the same.
  const type = hasInheritanceChildren(tableOf(column), context.from)
    ? column.type
    : typeThatTakesNull(column.type, context);
  const filling = when(
    alterTable(tableOf(column), `ADD COLUMN ${namedDefinition({ ...column, type, identity, notNull: undefined })}`),
    preset && alterColumn(column, `SET ${defaultClause(preset.expression)}`),
    identity && restoreCounter(identitySequence(column), column, context),
    ...holders.map((holder) => updateAtOnce(holder, column, context)),
    type !== column.type && alterColumn(column, `TYPE ${typeClause(column)}`),
    column.identity?.always && alterColumn(column, "SET GENERATED ALWAYS"),
  );
  // Keep `ADD COLUMN` and the updates in one transaction, so that no writer sees the column before it is filled.
  link(filling[0], { destroys: [milestone.guarded(idOf(column))] });
  link(filling.at(-1), { creates: [milestone.guarded(idOf(column))] });
  return [
    ...filling,
    ...identityComment({}, column),
    ...settingStatements({}, column, context),
    // The check for nulls knows of only one entry.
    ...(holders.length > 1 ? required.map((statement) => ({ ...statement, checks: [] })) : required),
  ];
}

function restoreInBatches(column: Column, source: Source, context: Context): Statement[] {
  const table = tableOf(column);
  const value = valueIn({ table, source }, column, context) as Sql;
  return addInBatches(column, value, context).map((statement) => {
    const { fillsNullsOf, batchedOver } = statement;
    if (fillsNullsOf === undefined) return statement;
    const missing = `${quoteName(fillsNullsOf)} IS NULL AND num_nonnulls(${value}) = 1`;
    const update = `UPDATE ${qualifiedName(table)} SET ${quoteName(fillsNullsOf)} = ${value} WHERE ${missing}`;
    const sql = batchedOver
      ? withoutTriggers(table, `${update} AND ${IN_BATCH}`)
      : withoutTriggers(table, update, { onlyIf: `SELECT FROM ${qualifiedName(table)} WHERE ${missing}` });
    return reading({ ...statement, sql }, [source], column, context);
  });
}

/** The statements that add a column with its kept values. Gives nothing if the trash has none. */
export function restoreColumn(column: Column, context: Context): Statement[] | undefined {
  const table = tableOf(column);
  if (!context.facts.trash?.restorable.size || column.generated || !context.keepsRows(table)) return undefined;
  const holders = holdersOf(column, table, context);
  if (!holders.some(({ source }) => source)) return undefined;
  const [{ source, table: first }] = holders as [Holder];
  const isWhole = source && first === table && !hasInheritanceChildren(table, context.from);
  const inBatches = isWhole && !column.identity && fillsInBatches(column, context);
  return inBatches ? restoreInBatches(column, source, context) : restoreAtOnce(column, holders, context);
}
