/* Values that go back into a column which the plan neither adds nor converts: after a backfill or a merge of labels, say. */
import { pairAfter } from "../../expand/plan/paired-columns.js";
import { IN_BATCH, withoutTriggers } from "../../online/batching.js";
import { backfill } from "../../online/stages.js";
import type { Context } from "../../plan/context.js";
import { usingOf } from "../../plan/data/future-rows.js";
import { hasInheritanceChildren } from "../../plan/family.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { words } from "../../plan/statements/sql.js";
import { chain, milestone, type Operation, type Statement } from "../../plan/statements/statement.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Column, Sql } from "../../schema/objects.js";
import { quoteName, tableName } from "../../schema/quote.js";
import { keptOr } from "./lookup.js";
import { withReverseCheck } from "./reverse.js";
import { isRebuilt, lookUp, reading, type Source, sourcesIn } from "./values.js";

/** What to set, and in which rows. `once` if running it twice, or on what a writer has written since, would do harm. */
interface Update {
  assignment: Sql;
  rows: Sql;
  once: boolean;
}

function attributeUpdate(source: Source, column: Column, context: Context): Update | undefined {
  const { subject, type = "" } = source.entry;
  const [typeId = ""] = context.dependencies.namedTypes(column);
  const hadAttribute = context.from.get("composite", typeId)?.attributes.some(({ name }) => name === subject.attribute);
  if (hadAttribute !== false) return undefined;
  const [kept, name] = [lookUp(source, undefined, context, "in the plan"), quoteName(column.name)];
  const assignment = `${name}.${quoteName(subject.attribute ?? "")} = ${keptOr(kept, type)}`;
  return { assignment, rows: `num_nonnulls(${name}, ${kept}) = 2`, once: true };
}

/** The column that `--expand` keeps in step with this one. Its triggers do not fire for a restore. */
function partnerOf(column: Column, context: Context): Column | undefined {
  const pair = pairAfter(column, context);
  return pair && context.to.column(tableOf(column), pair.old === column.name ? pair.new : pair.old);
}

/** All that a contract overwrites in a pair is nulls, so the partner needs only those back. */
function assignmentOf(column: Column, value: Sql, context: Context): Sql {
  const own = `${quoteName(column.name)} = ${value}`;
  const partner = partnerOf(column, context);
  if (!partner) return own;
  const name = quoteName(partner.name);
  return `${own}, ${name} = CASE WHEN num_nonnulls(${value}) = 1 THEN ${name} END`;
}

function updateOf(source: Source, from: Column, to: Column, context: Context): Update | undefined {
  const { kind, subject } = source.entry;
  if (subject.attribute !== undefined) return attributeUpdate(source, to, context);
  const isConverted = context.retyped.has(idOf(to)) || from.type !== to.type;
  if (to.generated || (kind === "values" ? isConverted : !from.generated)) return undefined;
  const kept = lookUp(source, kind === "values" ? from : undefined, context, "in the plan");
  const reverse = kind === "values" ? usingOf(from, to, context) : undefined;
  return {
    assignment: assignmentOf(to, keptOr(kept, to.type, reverse), context),
    rows: reverse ? "true" : `${kept} IS NOT NULL`,
    once: kind === "column" || context.facts.reversals?.has(idOf(to)) === true,
  };
}

function statementOf({ assignment, rows, once }: Update, column: Column, context: Context): Statement {
  const table = tableOf(column);
  const only = hasInheritanceChildren(table, context.from) && "ONLY";
  const update = words("UPDATE", only, tableName(column), "SET", assignment, "WHERE", rows);
  const dependsOn = [idOf(column), ...context.dependencies.namedTypes(column), milestone.rows(tableId(table))];
  const partner = partnerOf(column, context);
  if (partner) dependsOn.push(idOf(partner));
  // The rows of a rebuilt table come back only after what waits for its columns to be filled.
  const creates = isRebuilt(column, context) ? [] : [milestone.filled(idOf(column))];
  const common = {
    writesRows: true,
    dependsOn,
    creates,
  } satisfies Partial<Statement>;
  if (once || !context.isOnline(table)) {
    const slow = { object: nameInId(idOf(column)), work: "updates" };
    return { ...common, sql: withoutTriggers(table, update), lock: { table, mode: "ROW EXCLUSIVE" }, slow };
  }
  const sql = withoutTriggers(table, `${update} AND ${IN_BATCH}`);
  return backfill({
    ...common,
    sql,
    lock: { table, mode: "ROW EXCLUSIVE" },
    transaction: "own",
    batchedOver: tableName(column),
  });
}

/** After the batches, one update takes the rows that writers have moved to pages which the batches had passed. */
function withLastPass(statement: Statement, update: Update, column: Column): Statement[] {
  if (statement.batchedOver === undefined) return [statement];
  const sql = withoutTriggers(
    tableOf(column),
    `UPDATE ${tableName(column)} SET ${update.assignment} WHERE ${update.rows}`,
    {
      onlyIf: `SELECT FROM ${tableName(column)} WHERE ${update.rows}`,
    },
  );
  return [statement, { ...statement, sql, batchedOver: undefined }];
}

export function inPlaceOperations(context: Context): Operation[] {
  return [...(context.facts.trash?.restorable.keys() ?? [])].flatMap((id) => {
    const [from, to] = [context.from.get("column", id), context.to.get("column", id)];
    if (!from || !to) return [];
    const statements = sourcesIn(to, tableOf(to), context).flatMap((source) => {
      const update = updateOf(source, from, to, context);
      if (!update) return [];
      const statement = withReverseCheck(statementOf(update, to, context), from, context);
      return withLastPass(statement, update, to).map((each) => reading(each, [source], to, context));
    });
    return chain(statements, id, "alter");
  });
}
