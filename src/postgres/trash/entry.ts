/*
 * An entry of the trash is a table. Its comment is JSON that says what it holds, so the two are made, dumped and dropped
 * together. A dropped table is its own entry. Values are kept as text beside their row's key, which ties them to no
 * type that a later run may want to drop:
 *
 *   moult_key_1, ...  the row's key after the run
 *   moult_value       the value before the run
 *   moult_converted   the value after the run, unless its column was dropped
 *   moult_version     of several rows for one key, the highest counts
 */
import type { TrashEntry } from "../../core/backend/trash.js";
import { columnId, relationId, typeId } from "../schema/ids.js";
import type { QualifiedName, Sql } from "../schema/objects.js";
import { qualifiedName, quoteName } from "../schema/quote.js";

export const TRASH_FORMAT = 1;

/** The setting in which a run tells its steps its token. */
export const RUN_SETTING = "moult.run";

/** A table, sequence or type, or a column of that table, or an attribute of that column's composite type. */
export interface Subject extends QualifiedName {
  column?: string;
  attribute?: string;
}

/** Where the sequence of a column stood, or with no `column`, the sequence that is the entry's subject. */
export interface Counter {
  column?: string;
  value: string;
  isCalled: boolean;
}

export interface KeptGrant {
  /** Left out for `PUBLIC`. */
  role?: string;
  privilege: string;
  column?: string;
  isGrantable: boolean;
}

/** The part of an entry's comment that the plan knows. */
export interface Description {
  kind: TrashEntry["kind"];
  /** By the names that it had before the run. */
  subject: Subject;
  /** By the names that it had when it was kept, after the run's renames. */
  source: Subject;
  /** The columns that `moult_key_1` and the rest were taken from. */
  key?: string[];
  /** The types of `moult_value` and of `moult_converted`. */
  type?: Sql;
  convertedType?: Sql;
  byRollback?: true;
  /** Its rows are still being copied, or were when its run stopped. */
  unfinished?: true;
}

/** An entry's comment. */
export interface Label extends Description {
  format: number;
  /** The token of the run that kept it. A script that is run by hand has none. */
  run?: string;
  keptAt: string;
  expiresAt: string;
  counters?: Counter[];
  /** Tables: the former name of each index, by its name in the trash. */
  indexes?: Record<string, string>;
  grants?: KeptGrant[];
}

export interface KeptColumn {
  name: string;
  type: Sql;
  isGenerated: boolean;
  /** The name of its enum, if that is in the trash too. */
  keptEnum?: string;
}

export interface Entry extends Label {
  relation: QualifiedName;
  isExpired: boolean;
  isOwned: boolean;
  bytes: number;
  estimatedRows: number;
  hasLaterValues: boolean;
  columns: KeptColumn[];
  /** Its indexes and constraints, by their names in the trash. */
  parts: { name: string; isConstraint: boolean }[];
}

/** An enum that was dropped while a table in the trash used it. */
export interface KeptEnum extends QualifiedName {
  subject: QualifiedName;
  labels: string[];
}

/** The id of the table, sequence or column that a subject is or is in. */
export function subjectId({ schema, name, column }: Subject): string {
  return column === undefined ? relationId(schema, name) : columnId(schema, name, column);
}

export const keptEnumId = ({ subject }: KeptEnum): string => typeId(subject.schema, subject.name);

/** As `migrate trash` lists it, such as `items.secret`. */
export function subjectName(subject: Subject, defaultSchema: string): string {
  const relation = subject.schema === defaultSchema ? quoteName(subject.name) : qualifiedName(subject);
  const parts = [subject.column, subject.attribute].filter((part) => part !== undefined);
  return [relation, ...parts.map(quoteName)].join(".");
}

export const keyColumns = (key: readonly unknown[]): string[] => key.map((_column, at) => `moult_key_${at + 1}`);

/** The entry can be restored: it is whole, and has not expired. */
export const isRestorable = (entry: Entry): boolean => !entry.unfinished && !entry.isExpired;
