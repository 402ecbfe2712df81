import type { Expansion } from "../../core/backend/connection.js";

/** SQL text, as declared or as PostgreSQL prints it. */
export type Sql = string;

/** `name=value`, as in `pg_class.reloptions`. The value is unquoted. Order and exact text are compared. */
export type Parameter = string;

export interface QualifiedName {
  schema: string;
  name: string;
}

/** What a model says about how to migrate to this object. Hints are recorded, but never compared. */
export interface Hints {
  /** Tables, columns and types: the former name. */
  renamedFrom?: string;
  /** Enums: pairs of former and present label. */
  renamedLabels?: [from: string, to: string][];
  /** Columns: converts the old value when the type changes. */
  using?: Sql;
  /** Columns: converts a value back, for the rollback of a `using`. */
  reverse?: Sql;
  /** Columns: fills the rows that have no value. */
  backfill?: Sql;
  /** Materialized views: created empty. */
  withNoData?: true;
  /** Top-level objects: what `--expand` has left in it for old code, and a hash of the models that it was run with. */
  expansion?: { models: string; items: Expansion[] };
  /** Functions, views, grants and indexes that `--expand` has made: the table that they serve. */
  bridges?: QualifiedName;
  /** Columns: `--expand` has filled it from the column with this name, so `renamedFrom` has nothing left to do. */
  convertedFrom?: string;
}

/** Facts about an object that only a live database has. They are neither recorded nor compared. */
export interface Observed {
  /** Ids of the objects that `pg_depend` says this one uses. */
  dependsOn?: string[];
  /** The owner, where that is not the current role. */
  owner?: string;
  /** Materialized views. */
  populated?: boolean;
  /** Columns: the position in the table. Indexes: the OID, which orders them as the server does. */
  position?: number;
}

export interface Common {
  comment?: string;
  hints?: Hints;
  observed?: Observed;
}

/** Has a name of its own in a schema. */
export interface TopLevel extends Common, QualifiedName {}

/** Belongs to a table or a view. */
export interface RelationPart extends Common {
  schema: string;
  table: string;
  name: string;
}
