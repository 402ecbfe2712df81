import { type RawBuilder, sql } from "kysely";
import type { Connection } from "../../postgres/repo/connection/connection.js";
import { invalidQuery, invalidValue } from "../errors.js";
import { compileFor } from "../query/compile.js";
import { withLock } from "../query/locks.js";
import { column, columnList, expression } from "../query/nodes.js";
import { type QueryState, selectNode } from "../query/state.js";
import { type AnyRow, modelReader } from "../rows.js";
import { refuseEmptyFilters, refuseUnknownOptions } from "./guards.js";
import { assignmentsOf, returningRow, setList, tableItem } from "./values.js";

/** What stands before and after an `update` or a `delete` to keep it to the rows of a query. */
interface Filter {
  before: RawBuilder<unknown>;
  after: RawBuilder<unknown>;
}

/**
 * `update` and `delete` take no join or limit, so a select picks the rows first. It runs once, and locks them: two
 * callers that each claim "the first waiting job" never get the same one.
 */
function picked(state: QueryState): Filter {
  const { shape, alias } = state.table;
  const key = shape.key.length > 0 ? shape.key.map((field) => field.column) : ["tableoid", "ctid"];
  const { distinctOn, frontModifiers, endModifiers } = state.builder.toOperationNode();
  // PostgreSQL cannot lock beside `distinct`, and a query that has a lock of its own keeps that.
  const locked = distinctOn || frontModifiers || endModifiers ? state.builder : withLock(state, "update");
  const builder = locked.select(key.map((name) => column(alias, name).as(name)));
  return {
    before: sql`with moult_picked as materialized ${expression(selectNode({ ...state, builder }))} `,
    after: sql` where (${columnList(alias, key)}) in (select * from moult_picked)`,
  };
}

function filterOf(state: QueryState): Filter {
  const node = state.builder.toOperationNode();
  if (node.groupBy || node.having || node.selections || Object.keys(state.preload).length > 0) {
    throw invalidQuery(
      "A query that selects, groups or preloads cannot be updated or deleted.",
      'Put it in a subquery, as in where("id", "in", query).',
    );
  }
  refuseEmptyFilters(node);
  if (node.joins || node.limit || node.offset || node.distinctOn || node.endModifiers) return picked(state);
  return { before: sql``, after: node.where ? sql` ${expression(node.where)}` : sql`` };
}

interface BulkSettings {
  returning?: boolean;
}

const OPTIONS = ["source", "prefix", "returning"];

async function send(
  connection: Connection,
  state: QueryState,
  action: RawBuilder<unknown>,
  { returning }: BulkSettings,
): Promise<AnyRow[] | number> {
  const { table } = state;
  const { before, after } = filterOf(state);
  const statement = sql`${before}${action}${after}${returning ? returningRow(table) : sql``}`;
  const { rows, count } = await connection.run(compileFor(table, statement));
  return returning ? rows.map(modelReader(table)) : count;
}

export function updateRows(
  connection: Connection,
  state: QueryState,
  values: unknown,
  settings: BulkSettings,
): Promise<AnyRow[] | number> {
  const { table } = state;
  refuseUnknownOptions("updateAll", settings, OPTIONS);
  const assignments = assignmentsOf(table.shape, values);
  if (assignments.size === 0) throw invalidValue("updateAll", "was given nothing to set", "Pass at least one value.");
  return send(connection, state, sql`update ${tableItem(table)} set ${setList(table.shape, assignments)}`, settings);
}

export function deleteRows(
  connection: Connection,
  state: QueryState,
  settings: BulkSettings,
): Promise<AnyRow[] | number> {
  refuseUnknownOptions("deleteAll", settings, OPTIONS);
  return send(connection, state, sql`delete from ${tableItem(state.table)}`, settings);
}
