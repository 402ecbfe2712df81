// Which entries of the trash belong to an `auto` run, to its undo, and to a migration.

import type { Run } from "../../core/backend/history.js";
import type { Direction } from "../../core/backend/migrations.js";
import { versionKey } from "../../migrations/versions.js";
import type { Connection } from "../connection/connection.js";
import { historyNames } from "../history/names.js";
import type { CollectionRecord, RecordedRun } from "../history/run-details.js";
import type { Description, Entry, Subject } from "../plan/trash/entry.js";
import type { TrashScope } from "../plan/trash/scope.js";
import { readTrash } from "./entries.js";

type Common = Pick<TrashScope, "catalog" | "taken" | "keepFor">;

async function readCommon(
  connection: Connection,
  isWanted?: (entry: Description) => boolean,
): Promise<[Common, Entry[]]> {
  const { entries, locations } = await readTrash(connection, isWanted);
  const taken = new Set(locations);
  return [{ catalog: historyNames(connection.historyTable).trash, taken, keepFor: connection.keepFor }, entries];
}

function renamedIn(records: readonly CollectionRecord[]): [string, string][] {
  return records
    .filter(({ name, formerName }) => name !== formerName)
    .map(({ name, formerName }) => [name, formerName]);
}

function fieldsIn(records: readonly CollectionRecord[], list: "kept" | "overwrites"): Subject[] {
  return records.flatMap((record) => record[list].map((field) => ({ collection: record.name, field })));
}

export async function autoScope(connection: Connection, unfinished: readonly RecordedRun[]): Promise<TrashScope> {
  const [common, entries] = await readCommon(connection);
  const interrupted = entries.filter((entry) => unfinished.some(({ run }) => run.id === entry.run));
  return {
    ...common,
    byRollback: false,
    begun: interrupted.filter(({ byRollback }) => !byRollback),
    restorable: interrupted.filter(({ kind }) => kind !== "values"),
    earlier: common.keepFor === undefined ? [] : entries,
    renamed: renamedIn(unfinished.flatMap(({ records }) => records)),
  };
}

export async function undoScope(
  connection: Connection,
  run: Run,
  records: readonly CollectionRecord[],
): Promise<TrashScope> {
  const [common, entries] = await readCommon(connection);
  const isInterrupted = run.state === "running";
  // An interrupted run may have restored only a part of an earlier rollback's entry. Its undo adds to that entry.
  const restoring = isInterrupted ? records.flatMap(({ restores }) => restores) : [];
  return {
    ...common,
    byRollback: true,
    begun: entries.filter((entry) => entry.byRollback && (entry.run === run.id || restoring.includes(entry.location))),
    restorable: entries.filter((entry) => !entry.byRollback && entry.run === run.id),
    renamed: renamedIn(records),
    accountedFor: isInterrupted ? fieldsIn(records, "kept") : [],
    overwritten: fieldsIn(records, "overwrites"),
  };
}

export interface MigrationCall extends Pick<TrashScope, "call" | "accountedFor" | "overwritten"> {
  migration: string;
  direction: Direction;
}

/** A migration goes by its version, since each attempt at it is a run of its own. */
export async function migrationScope(
  connection: Connection,
  { direction, ...given }: MigrationCall,
): Promise<TrashScope> {
  const isOwn = ({ migration }: Description): boolean =>
    migration !== undefined && versionKey(migration) === versionKey(given.migration);
  const [common, entries] = await readCommon(connection, isOwn);
  const own = entries.filter(({ isOfUndoneRun }) => !isOfUndoneRun);
  const byRollback = direction === "down";
  return {
    ...common,
    ...given,
    byRollback,
    begun: own.filter((entry) => entry.byRollback === byRollback && entry.call === given.call),
    restorable: byRollback ? own.filter((entry) => !entry.byRollback) : [],
  };
}
