import { MoultError } from "../core/errors.js";
import type { Connection } from "../postgres/connection/connection.js";
import { listRuns, type Run } from "../postgres/history/runs.js";
import { findHistory } from "../postgres/history/tables.js";
import { type AppliedVersion, readVersions, type VersionsTable } from "../postgres/history/versions.js";
import { versionKey } from "./versions.js";

/** What the database remembers. */
export interface History {
  versions: VersionsTable;
  /** Oldest first. */
  runs: Run[];
}

/** A migration that is in force. Another tool's has no run. */
export interface AppliedMigration {
  kind: "migration";
  row: AppliedVersion;
  run?: Run;
}

export type Applied = AppliedMigration | { kind: "auto"; run: Run };

/** What `ensureHistory` creates. */
const NEW_VERSIONS: VersionsTable = { timeColumn: "timestamp", rows: [] };

/**
 * Writes nothing, so it works for a read-only role and on a standby. `auto` works beside another tool's versions
 * table, so with `onlyAuto` its runs can be listed and undone there too.
 */
export async function readHistory(connection: Connection, { onlyAuto = false } = {}): Promise<History> {
  const found = await findHistory(connection);
  const runs = found.runs ? await listRuns(connection) : [];
  try {
    return { versions: found.versions ? await readVersions(connection) : NEW_VERSIONS, runs };
  } catch (error) {
    const isForeign = error instanceof MoultError && error.code === "foreign_history";
    if (isForeign && onlyAuto && runs.length > 0) return { versions: NEW_VERSIONS, runs };
    throw error;
  }
}

export async function readAppliedKeys(connection: Connection): Promise<Set<string>> {
  const { versions } = await findHistory(connection);
  return appliedKeys(versions ? await readVersions(connection) : { rows: [] });
}

export function appliedKeys({ rows }: VersionsTable): Set<string> {
  return new Set(rows.map(({ version }) => versionKey(version)));
}

/** The latest run of each version that is in this state. */
export function runsByVersion({ runs }: History, state: Run["state"]): Map<string, Run> {
  const matching = runs.filter((run) => run.kind === "migration" && run.state === state);
  return new Map(matching.map((run) => [versionKey(run.version ?? ""), run]));
}

/** All that a rollback could undo, oldest first. Versions with no run count as older than any run. */
export function appliedInOrder(history: History): Applied[] {
  const done = runsByVersion(history, "done");
  const migrations = history.versions.rows.map(
    (row): Applied => ({ kind: "migration", row, run: done.get(versionKey(row.version)) }),
  );
  const autos = history.runs
    .filter((run) => run.kind === "auto" && run.state !== "rolled_back")
    .map((run): Applied => ({ kind: "auto", run }));
  return [...migrations, ...autos].sort((a, b) => (a.run?.id ?? 0) - (b.run?.id ?? 0));
}
