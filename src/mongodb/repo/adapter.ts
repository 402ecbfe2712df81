// Every Repo loads this file, so whatever needs the driver is imported at the first query.

import type {
  AdapterOptions,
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
import type { QueryCompiler } from "../../repo/query/query.js";
import type { QueryState } from "../../repo/query/state.js";
import type { AnyRow } from "../../repo/rows.js";
import type { Table } from "../../repo/shape.js";
import type { MongoDatabase } from "../connection/database.js";
import { rowReader } from "../values/decode.js";
import { type CallOptions, Executor } from "./connection/executor.js";
import { Pool } from "./connection/pool.js";
import type * as Operations from "./operations.js";
import { unsupported } from "./query/unsupported.js";
import { violationIssues } from "./write/violations.js";

const compiler: QueryCompiler = {
  toStatement() {
    throw unsupported("toSql", "The repo's `log` option shows each call as it is sent.");
  },
  toSubquery() {
    throw unsupported("A subquery", 'Run it first, and give its values to where("field", "in", values).');
  },
};

let loading: Promise<typeof Operations> | undefined;

function operations(): Promise<typeof Operations> {
  loading ??= import("./operations.js");
  return loading;
}

/** Runs the Repo's reads and writes on MongoDB. */
export class MongoAdapter implements RepoAdapter {
  readonly compiler: QueryCompiler = compiler;
  readonly executor: Executor;

  constructor(executor: Executor) {
    this.executor = executor;
  }

  read(query: QueryState, options?: { atMostOne?: boolean }): Promise<AnyRow[]> {
    return this.#run(({ readRows }) => readRows(this.executor, query, options));
  }

  async *stream(query: QueryState, batchSize: number): AsyncGenerator<RowBatch> {
    const release = this.executor.pool.keepOpen();
    try {
      for await (const rows of (await operations()).readBatches(this.executor, query, batchSize))
        yield { rows, reader: this };
    } finally {
      release();
    }
  }

  readRelated(association: Association, query: QueryState, keys: readonly unknown[][]): Promise<AnyRow[][]> {
    return this.#run(({ readRelated }) => readRelated(this.executor, association, query, keys));
  }

  aggregate(query: QueryState, aggregate: Aggregate): Promise<unknown> {
    return this.#run(({ readAggregate }) => readAggregate(this.executor, query, aggregate));
  }

  writeRow(write: RowWrite): Promise<AnyRow | undefined> {
    return this.#run(({ writeRow }) => writeRow(this.executor, write));
  }

  writeAll(write: BulkInsert | BulkChange): Promise<AnyRow[] | number> {
    return this.#run(({ insertRows, changeRows }) =>
      write.action === "insert" ? insertRows(this.executor, write) : changeRows(this.executor, write),
    );
  }

  async issuesOf(error: unknown, write: FailedWrite): Promise<Issue[] | undefined> {
    return violationIssues(error, write);
  }

  async readRaw(): Promise<AnyRow[]> {
    throw unsupported("SQL", 'Use `command` or `fragment` from "moult/mongodb".');
  }

  loadRows(table: Table, documents: Iterable<object>): AnyRow[] {
    return Array.from(documents as Iterable<AnyRow>, rowReader(table));
  }

  withOptions({ readPreference, writeConcern }: CallOptions): RepoAdapter {
    return readPreference || writeConcern
      ? new MongoAdapter(this.executor.withOptions({ readPreference, writeConcern }))
      : this;
  }

  get inTransaction(): boolean {
    return this.executor.current !== undefined;
  }

  /** No transaction can write to a capped collection or a time series. */
  withCallbacks<T>(table: Table, work: (adapter: RepoAdapter) => Promise<T>): Promise<T> {
    const { capped, timeseries } = table.shape.model.options.mongodb ?? {};
    const { pool, options } = this.executor;
    return pool.keepingOpen(async () => {
      if (capped || timeseries || (await pool.topology()) === "single") return work(this);
      return this.transaction(work, { writeConcern: options.writeConcern });
    });
  }

  transaction<T>(work: (adapter: RepoAdapter) => Promise<T>, options?: TransactionOptions): Promise<T> {
    return this.executor.pool.keepingOpen(() =>
      this.executor.transaction((executor) => work(new MongoAdapter(executor)), options),
    );
  }

  close(): Promise<void> {
    return this.executor.close();
  }

  #run<T>(work: (loaded: typeof Operations) => Promise<T>): Promise<T> {
    return this.executor.pool.keepingOpen(async () => work(await operations()));
  }
}

export function mongoAdapter(db: MongoDatabase, options: AdapterOptions): MongoAdapter {
  return new MongoAdapter(new Executor(new Pool(db, options)));
}
