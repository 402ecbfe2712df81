import type { Association } from "./associations.js";
import type { Issue } from "./changeset/issues.js";
import type { Field } from "./field.js";
import type { QueryLogger } from "./logging.js";
import type { AssignmentMap } from "./query/expressions.js";
import type { QueryCompiler } from "./query/query.js";
import type { QueryState } from "./query/state.js";
import type { Conflict } from "./query/write-options.js";
import type { AnyRow } from "./rows.js";
import type { Table } from "./shape.js";
import type { WriteAction } from "./write/types.js";

export interface AdapterOptions {
  /** Called after every statement. */
  log?: QueryLogger;
  /** The most connections that a URL opens. The default is 10 on PostgreSQL, and the URL's `maxPoolSize` on MongoDB. */
  poolSize?: number;
}

export type Isolation = "read committed" | "repeatable read" | "serializable";

export interface TransactionOptions extends WriteConcernOption {
  isolation?: Isolation;
  readOnly?: boolean;
}

type ReadMode = "primary" | "primaryPreferred" | "secondary" | "secondaryPreferred" | "nearest";

/** For MongoDB, outside a transaction. PostgreSQL passes over it. */
export interface ReadPreferenceOption {
  readPreference?: ReadMode | { mode: ReadMode; tags?: Record<string, string>[]; maxStalenessSeconds?: number };
}

/** For MongoDB, outside a transaction. PostgreSQL passes over it. */
export interface WriteConcernOption {
  writeConcern?: { w?: number | "majority"; journal?: boolean; wtimeoutMS?: number };
}

export type Aggregate = { name: "exists" | "count" } | FieldAggregate;

export interface FieldAggregate {
  name: "sum" | "avg" | "min" | "max";
  field: Field;
}

/** The insert, update or delete of one row. */
export interface RowWrite {
  action: WriteAction;
  table: Table;
  /** The row's primary key, by field name. Empty for an insert. */
  key: AnyRow;
  /** The stored fields to write. An update with none only reads the row. */
  fields: readonly Field[];
  /** By field name. */
  values: AnyRow;
  onConflict?: Conflict | "nothing";
}

/** What is known of a row's write whenever it fails, which may be as late as the commit. */
export type FailedWrite = Pick<RowWrite, "action" | "table" | "fields">;

export interface BulkInsert {
  action: "insert";
  table: Table;
  rows: readonly object[];
  onConflict?: Conflict | "nothing";
  returning?: boolean;
}

/** The update or delete of every row of a query. */
export type BulkChange = { query: QueryState; returning?: boolean } & (
  | { action: "update"; assignments: AssignmentMap }
  | { action: "delete" }
);

/** The part of an adapter that preloading uses. */
export interface RelatedReader {
  readonly compiler: QueryCompiler;
  /**
   * Runs `query` for the related rows of many owners in one round trip, and gives a list for each key, in order.
   * A key is the values of `association.ownerFields`, none of them null. Equal keys get the same list.
   */
  readRelated(association: Association, query: QueryState, keys: readonly unknown[][]): Promise<AnyRow[][]>;
}

export interface RowBatch {
  rows: AnyRow[];
  /** Reads on the cursor's own connection, so that preloads see the same data and wait for no other connection. */
  reader: RelatedReader;
}

/**
 * What a Repo needs from a database: to run reads and writes that are described as data. Changesets, callbacks and
 * preloading are built on it. A whole row of a model must be made with `rowConstructor`, so that it knows its table.
 */
export interface RepoAdapter extends RelatedReader {
  /** Ignores `query.preload`. With `atMostOne` it throws `MultipleRowsError` if there are several rows. */
  read(query: QueryState, options?: { atMostOne?: boolean }): Promise<AnyRow[]>;
  /** Reads through a cursor, which it closes however the loop ends. */
  stream(query: QueryState, batchSize: number): AsyncIterable<RowBatch>;
  aggregate(query: QueryState, aggregate: Aggregate): Promise<unknown>;

  /** Gives the row, or nothing if it is gone or `onConflict` skipped it. */
  writeRow(write: RowWrite): Promise<AnyRow | undefined>;
  /** Writes all rows or none. Gives their number, or with `returning` the rows. */
  writeAll(write: BulkInsert | BulkChange): Promise<AnyRow[] | number>;
  /** The errors on fields that a failure amounts to, or nothing if it is not about the row's values. */
  issuesOf(error: unknown, write: FailedWrite): Promise<Issue[] | undefined>;

  /** Runs a statement in the database's own language, and gives plain objects. */
  readRaw(statement: unknown, parameters: readonly unknown[]): Promise<AnyRow[]>;
  /** Makes a model's rows from what `readRaw`, or the database's driver, gave. */
  loadRows(table: Table, rawRows: Iterable<object>): AnyRow[];
  /** An adapter whose reads and writes have these options. */
  withOptions(options: ReadPreferenceOption & WriteConcernOption): RepoAdapter;

  /** Whether the calling code is inside `transaction`. */
  readonly inTransaction: boolean;
  /** Runs the write of a row with its callbacks: in a transaction, if the database has one for this table. */
  withCallbacks<T>(table: Table, work: (adapter: RepoAdapter) => Promise<T>): Promise<T>;
  /** Commits if `work` returns, and rolls back if it throws. Inside another, it is a savepoint if there are any. */
  transaction<T>(work: (adapter: RepoAdapter) => Promise<T>, options?: TransactionOptions): Promise<T>;
  close(): Promise<void>;
}
