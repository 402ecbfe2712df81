import { lockHolder } from "../database/lock.js";
import { type Database, withTarget } from "../database/target.js";
import { transaction } from "../database/transaction.js";
import { listFiles, warnIfNoFolder } from "../migration/files.js";
import { readHistory } from "../migration/history.js";
import { type StatusEntry, statusEntries } from "../migration/status.js";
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
  return withTarget(db, options, async (target) => {
    const read = () => readHistory(target, { onlyAuto: files.length === 0 });
    const history = await transaction(target, read, { readOnly: true });
    if (history.versions.rows.length > 0) warnIfNoFolder(target, options);
    const newest = history.runs.findLast(({ state }) => state === "running");
    const isAtWork = newest !== undefined && (await lockHolder(target)) !== undefined;
    const entries = statusEntries(history, files, isAtWork ? newest : undefined);
    return { format: 1, database: target.session.label, entries };
  });
}
