import type { Parameter, QualifiedName, RelationPart, Sql, TopLevel } from "./common.js";

/** Integers as text, with every default filled in by `sequenceOptions`. */
export interface SequenceOptions {
  start: string;
  increment: string;
  min: string;
  max: string;
  cache: string;
  cycle?: true;
}

export interface Sequence extends TopLevel {
  kind: "sequence";
  type: "smallint" | "integer" | "bigint";
  options: SequenceOptions;
  unlogged?: true;
  /** PostgreSQL keeps an owned sequence in the schema of its table. */
  ownedBy?: { table: string; column: string };
}

export interface Table extends TopLevel {
  kind: "table";
  unlogged?: true;
  /** Those of the TOAST table come last, as `toast.name=value`. */
  parameters?: Parameter[];
  /** `USING INDEX` is an attribute of that index or key. */
  replicaIdentity?: "full" | "nothing";
  rowSecurity?: true;
  forceRowSecurity?: true;
  /** As in `RANGE (created_at)`. */
  partitionBy?: Sql;
  inherits?: QualifiedName[];
}

/** Attaches the table `name` to a partitioned table. The partition has its own columns, defaults and indexes. */
export interface Partition extends TopLevel {
  kind: "partition";
  parent: QualifiedName;
  /** `DEFAULT`, or as in `FOR VALUES IN ('a')`. */
  bound: Sql;
}

export interface Identity {
  always?: true;
  /** The name of its sequence. */
  sequence: string;
  options: SequenceOptions;
  /** On its sequence. */
  comment?: string;
}

export interface Column extends RelationPart {
  kind: "column";
  /** Spelt by `normalizeType`. */
  type: Sql;
  /** A name quoted for SQL, such as `"C"`; left out when it is the type's own. */
  collation?: Sql;
  notNull?: true;
  identity?: Identity;
  generated?: Sql;
  /** A generated column that is not stored. */
  virtual?: true;
  storage?: "plain" | "external" | "extended" | "main";
  compression?: "pglz" | "lz4";
  statistics?: number;
  parameters?: Parameter[];
  /** A parent table has this column too: `only` if the table does not declare it itself, else `also`. */
  inherited?: "only" | "also";
}

/** The default of the column `name` of a table or a view. */
export interface Default extends RelationPart {
  kind: "default";
  expression: Sql;
}

export interface View extends TopLevel {
  kind: "view";
  materialized?: true;
  /** With no closing semicolon. */
  query: Sql;
  /** A view's options, where `check_option` comes last, or a materialized view's storage parameters. */
  parameters?: Parameter[];
  /** Sorted by column name. */
  columnComments?: [column: string, comment: string][];
}

export interface Statistics extends TopLevel {
  kind: "statistics";
  table: QualifiedName;
  /** Sorted. */
  columns?: string[];
  expressions?: Sql[];
  /** Sorted; left out when it has all three. */
  kinds?: ("dependencies" | "mcv" | "ndistinct")[];
  target?: number;
}
