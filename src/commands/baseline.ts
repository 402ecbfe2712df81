import { readTextFile } from "../core/text-file.js";
import { checksumOf, listFilesToRun, type MigrationFile, type Version } from "../migrations/files.js";
import { appliedKeys, type History, readHistory, runsByVersion } from "../migrations/history.js";
import { loadGenerated } from "../migrations/load.js";
import { pendingUpTo } from "../migrations/pending.js";
import { versionKey } from "../migrations/versions.js";
import { type Connection, type Database, withConnection } from "../postgres/connection/connection.js";
import { transaction } from "../postgres/connection/transaction.js";
import { deleteRunSql, recordRunSql } from "../postgres/history/runs.js";
import { ensureHistory } from "../postgres/history/tables.js";
import { insertVersionSql } from "../postgres/history/versions.js";
import { withHistoryLock } from "../postgres/migrations/lock/history-lock.js";
import type { MigrationDetails } from "../postgres/migrations/migrator.js";
import { recordingTask } from "./migration-tasks.js";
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

async function mark(connection: Connection, history: History, files: MigrationFile[]): Promise<void> {
  const interrupted = runsByVersion(history, "running");
  const details: MigrationDetails = { baseline: true };
  const statements = files.flatMap(({ version, name, file }) => {
    const checksum = checksumOf(readTextFile(file));
    const stale = interrupted.get(versionKey(version));
    return [
      insertVersionSql(connection, history.versions, version),
      ...(stale ? [deleteRunSql(connection, stale.id)] : []),
      recordRunSql(connection, { kind: "migration", state: "done", version, name, checksum, sql: "", details }),
    ];
  });
  const generated = await loadGenerated(files, connection.server.defaultSchema);
  await transaction(connection, async () => {
    await ensureHistory(connection);
    await connection.session.script(statements.join(";\n"));
    for (const migration of generated) await recordingTask(connection, migration).alsoRecord?.();
  });
}

/**
 * Marks the files up to a version as run, without running them, for a database that already has their changes.
 *
 * @example
 * const { marked } = await baseline(process.env.DATABASE_URL, { to: "20260131120000" });
 */
export async function baseline(db: Database, options: BaselineOptions): Promise<BaselineResult> {
  const files = await listFilesToRun(options);
  return withConnection(db, options, (connection) => {
    async function run(): Promise<BaselineResult> {
      const history = await readHistory(connection);
      const marked = pendingUpTo(files, appliedKeys(history.versions), options.to);
      if (marked.length > 0 && !options.dryRun) await mark(connection, history, marked);
      return { database: connection.session.label, marked };
    }
    return options.dryRun ? run() : withHistoryLock(connection, run);
  });
}
