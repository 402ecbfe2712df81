import type { StepMark } from "../../../core/backend/plans.js";
import type { Links, Sortable } from "../../../core/plan/operation.js";
import type { Hazard, LockMode, Stage, StepAction } from "../../../core/plan/step.js";
import type { QualifiedName } from "../../schema/objects.js";
import type { Entry } from "../../trash/entry.js";
import type { Overwrite } from "../../trash/keep/keeping.js";

/** Finds, before any change, the rows that a statement would fail on. */
export interface DataCheck {
  object: string;
  /** Selects those rows from the database as it is now. */
  query: string;
  /** Follows the count: "3 rows" + " of public.weather have no city". */
  complaint: string;
  hint: string;
  /** For values that make a cast raise an error. `query` can select those only from PostgreSQL 16 on. */
  cast?: { rows: string; value: string; to: string; isText: boolean };
}

/** Values that a statement would destroy. */
export interface Loss {
  object: string;
  /** A sentence with no full stop. */
  message: string;
  /** Selects the rows at stake from the database as it is now. */
  query?: string;
  /** Selects the rows at stake under the lock, just before the statement runs. */
  guard?: { table: QualifiedName; query: string };
  /** The loss is a drop, which is a hazard even if the object holds no data. */
  isDrop?: true;
  /** Another statement reports the hazard. This loss only guards rows that are copied out when that statement runs. */
  isGuardOnly?: true;
  /** No `--allow` lets this loss happen, so it always has its guard. This says what to do instead. */
  remedy?: string;
}

export interface TableLock {
  table: QualifiedName;
  mode: LockMode;
}

/** An SQL statement that a rule asks for. The statements for one object run in the order given. */
export interface Statement extends Omit<Sortable, "object" | "follows"> {
  /** Empty where the server does the work as a part of another statement. */
  sql: string;
  /** Puts it `before` or `after` the object's main statements. Other objects wait only for the main statements. */
  position?: "before" | "after";
  /** See online/stages.ts. */
  stage?: Stage;
  lock?: TableLock;
  /** Its locks on tables other than the one that it works on. */
  otherLocks?: TableLock[];
  /** Work under the lock whose duration grows with the table. `work` is a verb for the message, such as "rewrites". */
  slow?: { object: string; work: string };
  hazards?: Hazard[];
  checks?: DataCheck[];
  loss?: Loss;
  note?: string;
  /** A `name = value` to apply with `SET LOCAL` in the statement's transaction. */
  setting?: string;
  /** Ids of the temporary helper objects that it creates, which must not remain after an interrupted run. */
  helpers?: string[];
  /** SQL to run if the statement fails, or its transaction does, such as dropping an invalid index. */
  cleanup?: string;
  batchedOver?: string;
  /** The id of a column whose rows are not all filled until this has run. */
  fills?: string;
  /** The catalog will not show whether the statement ran, so the snapshot is written in the same transaction. */
  recordsAtOnce?: true;
  /** It is one of the renames that open a plan. */
  renames?: true;
  /** The enum label that it adds. PostgreSQL does not allow the label to be used until the transaction commits. */
  addsLabel?: string;
  /** Its string literals are stored as text, as a comment is, and so cannot be values of an enum. */
  literalsAreText?: true;
  /** It is a `CREATE OR REPLACE`, which needs the `CREATE` privilege on the object's schema. */
  replaces?: true;
  /** It alters an object that the server created implicitly and a superuser owns, such as a range's constructor. */
  altersSuperuserObject?: true;
  /** The quoted body of the routine that it defines, which the server does not check. */
  routineBody?: string;
  /** It inserts or updates rows with values that are not visible in its SQL. */
  writesRows?: true;
  /** It is an `UPDATE` of the nulls in the column with this name. */
  fillsNullsOf?: string;
  /** What it destroys, for the trash to keep. */
  overwrites?: Overwrite[];
  /** The entries of the trash that it brings back. They are removed after the last statement that reads them. */
  readsEntries?: Entry[];
  keeps?: StepMark["keeps"];
  restores?: StepMark["restores"];
}

/** A statement with its object, and with all its links. */
export interface Operation extends Statement {
  object?: string;
  action?: StepAction;
  follows?: Operation;
}

/** Ids for points in a plan that are not objects. Statements name them in their links, as they do an object's id. */
export const milestone = {
  /** All declared extensions are created. */
  extensions: "extensions",
  /** `DROP EXTENSION` destroys this id, so it waits for the statements that may release an extension's objects. */
  oldExtensions: "old extensions",
  /** All types, sequences and collations are created. */
  types: "types",
  /** The old form of a type, renamed until its columns are converted. */
  oldForm: (id: string): string => `old form ${id}`,
  /** A new domain has its checks. */
  checked: (id: string): string => `checked ${id}`,
  /** The rows of a table or a materialized view are in place. */
  rows: (id: string): string => `rows ${id}`,
  /** A column has its values and its `NOT NULL`. */
  filled: (id: string): string => `filled ${id}`,
  /** The table is locked, and the current value of the column's old sequence, if it had one, is saved. */
  counted: (id: string): string => `counted ${id}`,
  /** A new column is filled or is `NOT NULL`, so no writer can store a NULL that the backfill would overwrite. */
  guarded: (id: string): string => `guarded ${id}`,
  notNull: (id: string): string => `not null ${id}`,
  /** The table's dropped columns and other parts are gone, so it matches a new parent or child table. */
  cleared: (id: string): string => `cleared ${id}`,
  /** This table is detached from the parents and children that it loses. */
  detached: (id: string): string => `detached ${id}`,
  /** This table's new indexes are built. */
  built: (id: string): string => `built ${id}`,
  dropped: (id: string): string => `dropped ${id}`,
  /** All shadow columns are filled, and have their indexes. */
  shadowsReady: "shadows ready",
  /** Their tables are locked, and their triggers are gone. */
  shadowsFinal: "shadows final",
  /** This column's shadow has taken its place, or this table has the name of its partition. */
  swapped: (id: string): string => `swapped ${id}`,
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
