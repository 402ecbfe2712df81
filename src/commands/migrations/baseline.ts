import type { History } from "../../core/backend/history.js";
import type { LockedHistory, MigrationReader } from "../../core/backend/migrations.js";
import { readTextFile } from "../../core/text-file.js";
import { checksumOf, listFilesToRun, type MigrationFile, type Version } from "../../migrations/files.js";
import { appliedKeys } from "../../migrations/history.js";
import { loadGenerated } from "../../migrations/load.js";
import { pendingUpTo } from "../../migrations/pending.js";
import { type Database, withConnection } from "../backends.js";
import type { MigrationOptions } from "./up.js";

export interface BaselineOptions extends MigrationOptions {
  /** The last version to mark. */
  to: Version;
  /** Lists the files, and changes nothing. */
  dryRun?: boolean;
}

export interface BaselineResult {
  /** With no password. */
  database: string;
  marked: MigrationFile[];
}

async function mark(locked: LockedHistory, files: MigrationFile[], reader: MigrationReader): Promise<void> {
  const marked = files.map(({ version, name, file }) => ({ version, name, checksum: checksumOf(readTextFile(file)) }));
  await locked.markAsRun(marked, await loadGenerated(files, reader));
}

/**
 * Marks the files up to a version as run, without running them, for a database that already has their changes.
 *
 * @example
 * const { marked } = await baseline(process.env.DATABASE_URL, { to: "20260131120000" });
 */
export async function baseline(db: Database, options: BaselineOptions): Promise<BaselineResult> {
  const files = await listFilesToRun(options);
  const choose = ({ versions }: History): MigrationFile[] => pendingUpTo(files, appliedKeys(versions), options.to);
  return withConnection(db, options, async (connection, backend) => {
    const database = connection.label;
    if (options.dryRun) return { database, marked: choose(await connection.history.read()) };
    const runner = await connection.migrationRunner();
    return runner.withLock({}, async (locked) => {
      const marked = choose(locked.history);
      if (marked.length > 0) await mark(locked, marked, await backend.migrationReader(connection.defaultSchema));
      return { database, marked };
    });
  });
}
