import type {
  Aggregate,
  BulkChange,
  BulkInsert,
  FailedWrite,
  RepoAdapter,
  RowBatch,
  RowWrite,
  TransactionOptions,
} from "../../repo/adapter.js";
import type { Association } from "../../repo/associations.js";
import type { Issue } from "../../repo/changeset/issues.js";
import { MultipleRowsError } from "../../repo/errors.js";
import type { QueryCompiler } from "../../repo/query/query.js";
import type { QueryState } from "../../repo/query/state.js";
import { type AnyRow, loadRows } from "../../repo/rows.js";
import type { Table } from "../../repo/shape.js";
import { DatabaseError } from "../connection/errors.js";
import { fetchBatches } from "./connection/cursor.js";
import type { Executor } from "./connection/executor.js";
import { compileRaw } from "./query/compile.js";
import { compileQuery, compiler } from "./query/select.js";
import { aggregateField, countRows, exists } from "./read/aggregates.js";
import { readRelated } from "./read/preload.js";
import { columnReader, modelReader, queryReader } from "./read/rows.js";
import { fromRaw } from "./values/raw.js";
import { changeRows } from "./write/bulk.js";
import { insertRows } from "./write/insert.js";
import { rowStatement } from "./write/row.js";
import { violationIssues } from "./write/violations.js";

/** Runs the Repo's reads and writes as SQL. */
export class PostgresAdapter implements RepoAdapter {
  readonly compiler: QueryCompiler = compiler;
  readonly #executor: Executor;

  constructor(executor: Executor) {
    this.#executor = executor;
  }

  async read(query: QueryState, options?: { atMostOne?: boolean }): Promise<AnyRow[]> {
    const compiled = compileQuery(query);
    const { columns, rows } = await this.#executor.run(compiled);
    if (options?.atMostOne && rows.length > 1) throw new MultipleRowsError(query.table.source);
    return rows.map(queryReader(query, compiled, columns));
  }

  async *stream(query: QueryState, batchSize: number): AsyncGenerator<RowBatch> {
    const compiled = compileQuery(query);
    for await (const { result, connection } of fetchBatches(this.#executor, compiled, batchSize)) {
      yield {
        rows: result.rows.map(queryReader(query, compiled, result.columns)),
        reader: { compiler, readRelated: (...request) => readRelated(connection, ...request) },
      };
    }
  }

  readRelated(association: Association, query: QueryState, keys: readonly unknown[][]): Promise<AnyRow[][]> {
    return readRelated(this.#executor, association, query, keys);
  }

  aggregate(query: QueryState, aggregate: Aggregate): Promise<unknown> {
    if ("field" in aggregate) return aggregateField(this.#executor, query, aggregate);
    return aggregate.name === "count" ? countRows(this.#executor, query) : exists(this.#executor, query);
  }

  async writeRow(write: RowWrite): Promise<AnyRow | undefined> {
    const [values] = (await this.#executor.run(rowStatement(write))).rows;
    return values && modelReader(write.table)(values);
  }

  writeAll(write: BulkInsert | BulkChange): Promise<AnyRow[] | number> {
    return write.action === "insert" ? insertRows(this.#executor, write) : changeRows(this.#executor, write);
  }

  async issuesOf(error: unknown, write: FailedWrite): Promise<Issue[] | undefined> {
    return error instanceof DatabaseError ? violationIssues(this.#executor, write, error) : undefined;
  }

  async readRaw(statement: unknown, parameters: readonly unknown[]): Promise<AnyRow[]> {
    const { columns, rows } = await this.#executor.run(compileRaw(statement, parameters));
    return rows.map(columnReader(columns));
  }

  loadRows(table: Table, rawRows: Iterable<object>): AnyRow[] {
    return loadRows(table, rawRows, fromRaw);
  }

  withOptions(): RepoAdapter {
    return this;
  }

  withCallbacks<T>(_table: Table, work: (adapter: RepoAdapter) => Promise<T>): Promise<T> {
    return this.transaction(work);
  }

  get inTransaction(): boolean {
    return this.#executor.current !== undefined;
  }

  transaction<T>(work: (adapter: RepoAdapter) => Promise<T>, options?: TransactionOptions): Promise<T> {
    return this.#executor.transaction((executor) => work(new PostgresAdapter(executor)), options);
  }

  close(): Promise<void> {
    return this.#executor.close();
  }
}
