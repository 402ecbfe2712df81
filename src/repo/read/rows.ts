import { isExpression, type RawBuilder } from "kysely";
import type { Connection } from "../connection/connection.js";
import { fetchBatches } from "../connection/cursor.js";
import type { Executor } from "../connection/executor.js";
import { MultipleRowsError } from "../errors.js";
import { compile } from "../query/compile.js";
import type { QueryState } from "../query/state.js";
import { type AnyRow, copyRow, tableOf } from "../rows.js";
import { encodeValue, invalidValue } from "../values/encode.js";
import { planPreloads, runPreloads } from "./preload.js";
import { columnReader, compileQuery, queryReader } from "./select.js";

export async function readAll(connection: Connection, state: QueryState): Promise<AnyRow[]> {
  const preloads = planPreloads(state.table, state.preload);
  const compiled = compileQuery(state);
  const result = await connection.run(compiled);
  const rows = result.rows.map(queryReader(state, compiled, result.columns));
  await runPreloads(connection, rows, preloads);
  return rows;
}

export async function readOne(connection: Connection, state: QueryState): Promise<AnyRow | null> {
  const preloads = planPreloads(state.table, state.preload);
  const compiled = compileQuery(state);
  const result = await connection.run(compiled);
  if (result.rows.length > 1) throw new MultipleRowsError(state.table.source);
  const rows = result.rows.map(queryReader(state, compiled, result.columns));
  await runPreloads(connection, rows, preloads);
  return rows[0] ?? null;
}

export async function readRaw(
  connection: Connection,
  sql: string | RawBuilder<unknown>,
  values: readonly unknown[],
): Promise<AnyRow[]> {
  if (typeof sql !== "string" && !isExpression(sql)) {
    throw invalidValue("The statement", "is neither text nor a query", 'Import sql from "moult/repo" for queries.');
  }
  const statement =
    typeof sql === "string" ? { sql, parameters: values.map((value) => encodeValue(value)) } : compile(sql);
  const { columns, rows } = await connection.run(statement);
  return rows.map(columnReader(columns));
}

export async function* streamRows(executor: Executor, state: QueryState, batchSize: number): AsyncGenerator<AnyRow> {
  if (!Number.isSafeInteger(batchSize) || batchSize < 1) {
    throw invalidValue("batchSize", `is ${batchSize}`, "Give a whole number above zero.");
  }
  const preloads = planPreloads(state.table, state.preload);
  const compiled = compileQuery(state);
  for await (const { result, connection } of fetchBatches(executor, compiled, batchSize)) {
    const rows = result.rows.map(queryReader(state, compiled, result.columns));
    await runPreloads(connection, rows, preloads);
    for (const row of rows) yield row;
  }
}

/** Copies of the rows, with the associations on them. Rows of different sources or tenants are loaded apart. */
export async function preloadCopies(
  connection: Connection,
  rows: readonly AnyRow[],
  { preload, prefix }: { preload: QueryState["preload"]; prefix: string | undefined },
): Promise<AnyRow[]> {
  const groups = new Map<QueryState["table"], AnyRow[]>();
  const copies = rows.map((row) => {
    const table = tableOf(row);
    const copy = copyRow(row);
    if (!groups.has(table)) groups.set(table, []);
    groups.get(table)?.push(copy);
    return copy;
  });
  for (const [table, group] of groups) {
    await runPreloads(connection, group, planPreloads({ ...table, prefix: table.prefix ?? prefix }, preload));
  }
  return copies;
}
