import { listFiles, warnIfNoFolder } from "../migrations/files.js";
import { readHistory } from "../migrations/history.js";
import { type StatusEntry, statusEntries } from "../migrations/status.js";
import { type Database, withConnection } from "../postgres/connection/connection.js";
import { lockHolder } from "../postgres/connection/locks/migration-lock.js";
import { transaction } from "../postgres/connection/transaction.js";
import type { MigrationOptions } from "./up.js";

export interface StatusResult {
  format: 1;
  /** With no password. */
  database: string;
  /** What has run, oldest first, and then what has not. */
  entries: StatusEntry[];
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
    const read = () => readHistory(connection, { onlyAuto: files.length === 0 });
    const history = await transaction(connection, read, { readOnly: true });
    if (history.versions.rows.length > 0) warnIfNoFolder(connection, options);
    const newest = history.runs.findLast(({ state }) => state === "running");
    const isAtWork = newest !== undefined && (await lockHolder(connection)) !== undefined;
    const entries = statusEntries(history, files, isAtWork ? newest : undefined);
    return { format: 1, database: connection.session.label, entries };
  });
}
