import type { Expansion } from "../../core/backend/connection.js";
import type { StatusEntry } from "../../core/backend/history.js";
import { listFiles, warnIfNoFolder } from "../../migrations/files.js";
import { statusEntries } from "../../migrations/status.js";
import { type Database, withConnection } from "../backends.js";
import type { MigrationOptions } from "./up.js";

export interface StatusResult {
  format: 1;
  /** With no password. */
  database: string;
  /** What has run, oldest first, and then what has not. */
  entries: StatusEntry[];
  /** What `expand` has left for old code. Left out if there is nothing. */
  expanded?: Expansion[];
}

/**
 * Lists migrations and `auto` runs with their state. It writes nothing, and runs no migration's code.
 *
 * @example
 * const { entries } = await status(process.env.DATABASE_URL);
 * const pending = entries.filter((entry) => entry.state === "pending");
 */
export async function status(db: Database, options: MigrationOptions = {}): Promise<StatusResult> {
  const files = await listFiles(options);
  return withConnection(db, options, async (connection) => {
    const history = await connection.history.read({ onlyAuto: files.length === 0, consistent: true });
    if (history.versions.length > 0) warnIfNoFolder(connection.report, options);
    const newest = history.runs.findLast(({ state }) => state === "running");
    const isActive = newest !== undefined && (await connection.isLocked());
    const entries = statusEntries(history, files, isActive ? newest : undefined);
    const expanded = await connection.listExpansions();
    return { format: 1, database: connection.label, entries, ...(expanded.length > 0 && { expanded }) };
  });
}
