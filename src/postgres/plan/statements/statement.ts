import type { Links, Sortable } from "../../../core/plan/operation.js";
import type { Hazard, LockMode, Stage, StepAction } from "../../../core/plan/step.js";
import type { QualifiedName } from "../../schema/objects.js";

/** Finds, before any change, the rows that a statement would fail on. */
export interface DataCheck {
  object: string;
  /** Selects those rows from the database as it is now. */
  query: string;
  /** Follows the count: "3 rows" + " of public.weather have no city". */
  complaint: string;
  hint: string;
  /** For values that make a cast raise an error, which `query` can select only from PostgreSQL 16 on. */
  cast?: { rows: string; value: string; to: string; isText: boolean };
}

/** Values that a statement would destroy. */
export interface Loss {
  object: string;
  /** A sentence with no full stop. */
  message: string;
  /** Selects the rows at stake from the database as it is now. */
  query?: string;
  /** Selects them just before the statement runs. */
  guard?: { table: QualifiedName; query: string };
  /** A drop, which is a hazard even when nothing is in it. */
  isDrop?: true;
  /** Another statement names the hazard. This one only guards some of its rows, which that statement will not see. */
  isGuardOnly?: true;
}

export interface TableLock {
  table: QualifiedName;
  mode: LockMode;
}

/** What a rule asks for. The statements for one object run in their order. */
export interface Statement extends Omit<Sortable, "object" | "follows"> {
  /** Empty where the server does the work as a part of another statement. */
  sql: string;
  /** It runs `before` or `after` the statements that make or drop the object. Other objects wait only for those. */
  position?: "before" | "after";
  /** See online/stages.ts. */
  stage?: Stage;
  lock?: TableLock;
  /** Its locks on tables other than the one that it works on. */
  otherLocks?: TableLock[];
  /** What it does under its lock for a time that grows with the table, such as "rewrites". */
  slow?: { object: string; work: string };
  hazards?: Hazard[];
  checks?: DataCheck[];
  loss?: Loss;
  note?: string;
  /** For its transaction, as in `name = value`. */
  setting?: string;
  /** Ids of objects that it makes only on the way, which must not outlive an interrupted run. */
  helpers?: string[];
  /** Clears away what it leaves when it fails outside a transaction. */
  cleanup?: string;
  batchedOver?: string;
  /** The id of a column whose rows are not all filled until this has run. */
  fills?: string;
  /** The catalog cannot tell afterwards that it ran, so the snapshot is written in its transaction. */
  recordsAtOnce?: true;
  /** It is one of the renames that open a plan. */
  renames?: true;
  /** An enum label, which nothing can use until this statement is committed. */
  addsLabel?: string;
  /** Its string literals are stored as text, as a comment is, and so cannot be values of an enum. */
  literalsAreText?: true;
  /** It is a `CREATE OR REPLACE` of an object in a schema, which takes the `CREATE` privilege there. */
  replaces?: true;
  /** It alters an object that the server created along with this one, and gave to a superuser. */
  altersSuperuserObject?: true;
  /** The quoted body of the routine that it defines, which the server does not check. */
  routineBody?: string;
  /** It writes values that its text does not show. */
  writesRows?: true;
}

/** A statement with its object, and with all its links. */
export interface Operation extends Statement {
  object?: string;
  action?: StepAction;
  follows?: Operation;
}

/** Points in a plan that a statement can wait for. They are linked as the id of an object is. */
export const milestone = {
  /** All declared extensions are there. */
  extensions: "extensions",
  /** Nothing uses an extension that goes away. */
  oldExtensions: "old extensions",
  /** All types, sequences and collations are there. */
  types: "types",
  /** The old form of a type, renamed until its columns are converted. */
  oldForm: (id: string): string => `old form ${id}`,
  /** A new domain has its checks. */
  checked: (id: string): string => `checked ${id}`,
  /** The rows of a table or a materialized view are in place. */
  rows: (id: string): string => `rows ${id}`,
  /** A column has its values and its `NOT NULL`. */
  filled: (id: string): string => `filled ${id}`,
  /** The position of a column's old counter is noted. */
  counted: (id: string): string => `counted ${id}`,
  /** No writer can put a NULL into this new column that a backfill would then replace. */
  guarded: (id: string): string => `guarded ${id}`,
  notNull: (id: string): string => `not null ${id}`,
  /** The parts that this table loses are dropped, so it fits a new parent or child. */
  cleared: (id: string): string => `cleared ${id}`,
  /** This table is detached from the parents and children that it loses. */
  detached: (id: string): string => `detached ${id}`,
  /** This table's new indexes are built. */
  built: (id: string): string => `built ${id}`,
  dropped: (id: string): string => `dropped ${id}`,
  /** A table rebuild has copied its rows to a temporary table. */
  copiedOut: "rows copied out",
  /** The rows of this table, which were copied to a temporary table, are back. */
  returned: (id: string): string => `returned ${id}`,
};

/** Makes operations of one object's statements, each of which follows the one before. */
export function chain(statements: readonly Statement[], object: string | undefined, action?: StepAction): Operation[] {
  let follows: Operation | undefined;
  return statements.map((statement) => {
    follows = { ...statement, object, action, follows };
    return follows;
  });
}

/** Adds to the ids that place a statement in the order. */
export function link(statement: Links | undefined, links: Links): void {
  if (!statement) return;
  for (const relation of Object.keys(links) as (keyof Links)[]) {
    const ids = links[relation];
    if (ids?.length) statement[relation] = statement[relation]?.concat(ids) ?? ids;
  }
}
