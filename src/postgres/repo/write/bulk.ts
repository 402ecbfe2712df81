import { type RawBuilder, sql } from "kysely";
import type { BulkChange } from "../../../repo/adapter.js";
import { expression } from "../../../repo/query/expressions.js";
import { withLock } from "../../../repo/query/locks.js";
import type { QueryState } from "../../../repo/query/state.js";
import type { AnyRow } from "../../../repo/rows.js";
import type { Connection } from "../connection/connection.js";
import { compileFor } from "../query/compile.js";
import { column, columnList } from "../query/nodes.js";
import { selectNode, whereNode } from "../query/select.js";
import { modelReader } from "../read/rows.js";
import { returningRow, setList, tableItem } from "./clauses.js";

/** The SQL before and after an `update` or a `delete` that limits it to the rows of a query. */
interface Filter {
  before: RawBuilder<unknown>;
  after: RawBuilder<unknown>;
}

/**
 * `update` and `delete` take no join or limit, so a select picks the rows first. It runs once, and locks them: two
 * callers that each claim "the first waiting job" never get the same one.
 */
function subqueryFilter(state: QueryState): Filter {
  const { shape, alias } = state.table;
  const key = shape.key.length > 0 ? shape.key.map((field) => field.column) : ["tableoid", "ctid"];
  const { distinctOn, frontModifiers } = state.builder.toOperationNode();
  // PostgreSQL cannot lock beside `distinct`, and a query that has a lock of its own keeps that.
  const locked = distinctOn || frontModifiers || state.locks.length > 0 ? state : withLock(state, "update");
  const builder = state.builder.select(key.map((name) => column(alias, name).as(name)));
  return {
    before: sql`with moult_picked as materialized ${expression(selectNode({ ...locked, builder }))} `,
    after: sql` where (${columnList(alias, key)}) in (select * from moult_picked)`,
  };
}

function filterOf(state: QueryState): Filter {
  const { limit, offset, distinctOn } = state.builder.toOperationNode();
  if (state.joins.length > 0 || state.locks.length > 0 || limit || offset || distinctOn) return subqueryFilter(state);
  const where = whereNode(state);
  return { before: sql``, after: where ? sql` ${expression(where)}` : sql`` };
}

/** Updates or deletes every row of a query in one statement. */
export async function changeRows(connection: Connection, change: BulkChange): Promise<AnyRow[] | number> {
  const { query, returning } = change;
  const { table } = query;
  const action =
    change.action === "update"
      ? sql`update ${tableItem(table)} set ${setList(table.shape, change.assignments)}`
      : sql`delete from ${tableItem(table)}`;
  const { before, after } = filterOf(query);
  const statement = sql`${before}${action}${after}${returning ? returningRow(table) : sql``}`;
  const { rows, count } = await connection.run(compileFor(table, statement));
  return returning ? rows.map(modelReader(table)) : count;
}
