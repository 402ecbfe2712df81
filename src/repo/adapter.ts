import type { Association } from "./associations.js";
import type { Issue } from "./changeset/issues.js";
import type { Field } from "./field.js";
import type { AssignmentMap } from "./query/expressions.js";
import type { QueryCompiler } from "./query/query.js";
import type { QueryState } from "./query/state.js";
import type { Conflict } from "./query/write-options.js";
import type { AnyRow } from "./rows.js";
import type { Table } from "./shape.js";
import type { WriteAction } from "./write/types.js";

export type Isolation = "read committed" | "repeatable read" | "serializable";

export interface TransactionOptions {
  isolation?: Isolation;
  readOnly?: boolean;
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
  /** A field's value from what `readRaw`, or the database's driver, gave for it. */
  fromRaw(field: Field, value: unknown): unknown;

  /** Whether the calling code is inside `transaction`. */
  readonly inTransaction: boolean;
  /** Commits if `work` returns, and rolls back if it throws. Inside another, it rolls back only its own work. */
  transaction<T>(work: (adapter: RepoAdapter) => Promise<T>, options?: TransactionOptions): Promise<T>;
  close(): Promise<void>;
}
