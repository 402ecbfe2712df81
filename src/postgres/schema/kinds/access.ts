import type { Common, Observed, QualifiedName, RelationPart, Sql } from "./common.js";

export interface Policy extends RelationPart {
  kind: "policy";
  /** Left out for all commands. */
  command?: "select" | "insert" | "update" | "delete";
  restrictive?: true;
  /** Left out for `PUBLIC`. */
  roles?: string[];
  using?: Sql;
  check?: Sql;
}

export interface Privilege {
  /** In lower case, as in `select`. */
  name: string;
  column?: string;
  grantable?: true;
}

export type GrantTarget =
  | { type: "schema"; name: string }
  | (QualifiedName & { type: "table" | "sequence" | "type" })
  | (QualifiedName & { type: "routine"; argumentTypes: Sql[] });

/**
 * All that one role may do with one object (a view counts as a `table`), where that is not what PostgreSQL gives
 * by itself. So an empty list for `public` on a function is `REVOKE EXECUTE ... FROM PUBLIC`.
 */
export interface Grant extends Common {
  kind: "grant";
  on: GrantTarget;
  /** `public` stands for `PUBLIC`; no role can have that name. */
  role: string;
  /** In the order of `sortPrivileges`. */
  privileges: Privilege[];
  /** `grantor` is a role other than the owner that granted some of them, and that alone can revoke those. */
  observed?: Observed & { grantor?: string };
}

/** What one role gets on objects created later, where that is not what PostgreSQL gives by itself. */
export interface DefaultPrivileges extends Common {
  kind: "defaultPrivileges";
  /** The creating role; left out for the current one. */
  creator?: string;
  /** Left out for the whole database. */
  schema?: string;
  on: "tables" | "sequences" | "functions" | "types" | "schemas";
  role: string;
  privileges: Privilege[];
}

/**
 * A table's entry in the publication `name`. Models cannot declare one. It is read from the catalog so that a plan
 * can put it back after it rebuilds the table, or retypes a column that the entry names.
 */
export interface PublicationTable extends RelationPart {
  kind: "publicationTable";
  /** The column list. */
  columns?: string[];
  /** The row filter. */
  where?: Sql;
  /** The table is in the `EXCEPT` list of a publication for all tables (PostgreSQL 19). */
  excepted?: true;
}
