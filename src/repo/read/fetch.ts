import { isExpression, type RawBuilder } from "kysely";
import { addTo } from "../../core/lists.js";
import type { Connection, Statement } from "../../postgres/repo/connection/connection.js";
import { type Batch, fetchBatches } from "../../postgres/repo/connection/cursor.js";
import type { Executor } from "../../postgres/repo/connection/executor.js";
import { invalidValue, MultipleRowsError } from "../errors.js";
import { compile } from "../query/compile.js";
import type { PreloadSpec, QueryState } from "../query/state.js";
import { type AnyRow, copyRow, tableOfRow } from "../rows.js";
import type { Table } from "../shape.js";
import { encodeParameter } from "../values/encode.js";
import { planPreloads, runPreloads } from "./preload.js";
import { columnReader, compileQuery, queryReader } from "./select.js";

/** Checks and compiles a query. `toRows` makes rows of a result of it, and loads their associations. */
function prepare(state: QueryState): { statement: Statement; toRows: (batch: Batch) => Promise<AnyRow[]> } {
  const preloads = planPreloads(state.table, state.preload);
  const compiled = compileQuery(state);
  return {
    statement: compiled,
    async toRows({ result, connection }) {
      const rows = result.rows.map(queryReader(state, compiled, result.columns));
      await runPreloads(connection, rows, preloads);
      return rows;
    },
  };
}

export async function readAll(connection: Connection, state: QueryState): Promise<AnyRow[]> {
  const { statement, toRows } = prepare(state);
  return toRows({ result: await connection.run(statement), connection });
}

export async function readOne(connection: Connection, state: QueryState): Promise<AnyRow | null> {
  const { statement, toRows } = prepare(state);
  const result = await connection.run(statement);
  if (result.rows.length > 1) throw new MultipleRowsError(state.table.source);
  const [row = null] = await toRows({ result, connection });
  return row;
}

export async function readRaw(
  connection: Connection,
  sql: string | RawBuilder<unknown>,
  values: readonly unknown[],
): Promise<AnyRow[]> {
  if (typeof sql !== "string" && !isExpression(sql)) {
    throw invalidValue("The statement", "is neither text nor a query", 'Import sql from "moult/repo" for queries.');
  }
  const statement = typeof sql === "string" ? { sql, parameters: Array.from(values, encodeParameter) } : compile(sql);
  const { columns, rows } = await connection.run(statement);
  return rows.map(columnReader(columns));
}

export async function* streamRows(executor: Executor, state: QueryState, batchSize: number): AsyncGenerator<AnyRow> {
  if (!Number.isSafeInteger(batchSize) || batchSize < 1) {
    throw invalidValue("batchSize", `is ${batchSize}`, "Give a whole number above zero.");
  }
  const { statement, toRows } = prepare(state);
  for await (const batch of fetchBatches(executor, statement, batchSize)) {
    for (const row of await toRows(batch)) yield row;
  }
}

/** Copies of the rows, with the associations on them. Rows of different sources or tenants are loaded apart. */
export async function preloadCopies(
  connection: Connection,
  rows: readonly AnyRow[],
  { preload, prefix }: { preload: PreloadSpec; prefix: string | undefined },
): Promise<AnyRow[]> {
  const groups = new Map<Table, AnyRow[]>();
  const copies = rows.map((row) => {
    const table = tableOfRow(row);
    const copy = copyRow(row);
    addTo(groups, table, copy);
    return copy;
  });
  for (const [table, group] of groups) {
    await runPreloads(connection, group, planPreloads({ ...table, prefix: table.prefix ?? prefix }, preload));
  }
  return copies;
}
