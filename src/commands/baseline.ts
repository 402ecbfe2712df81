import { type Database, type Target, withTarget } from "../database/target.js";
import { transaction } from "../database/transaction.js";
import { deleteRunSql, recordRunSql } from "../history/runs.js";
import { ensureHistory } from "../history/tables.js";
import { insertVersionSql, versionKey } from "../history/versions.js";
import { checksumOf, listFilesToRun, type MigrationFile, type Version } from "../migration/files.js";
import { appliedKeys, type History, readHistory, runsByVersion } from "../migration/history.js";
import { loadGenerated } from "../migration/load.js";
import { withHistoryLock } from "../migration/lock/history-lock.js";
import { pendingUpTo } from "../migration/pending.js";
import type { MigrationDetails } from "../migration/run/migrator.js";
import { readTextFile } from "../text-file.js";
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

async function mark(target: Target, history: History, files: MigrationFile[]): Promise<void> {
  const interrupted = runsByVersion(history, "running");
  const details: MigrationDetails = { baseline: true };
  const statements = files.flatMap(({ version, name, file }) => {
    const checksum = checksumOf(readTextFile(file));
    const stale = interrupted.get(versionKey(version));
    return [
      insertVersionSql(target, history.versions, version),
      ...(stale ? [deleteRunSql(target, stale.id)] : []),
      recordRunSql(target, { kind: "migration", state: "done", version, name, checksum, sql: "", details }),
    ];
  });
  const generated = await loadGenerated(files, target.server.defaultSchema);
  await transaction(target, async () => {
    await ensureHistory(target);
    await target.session.script(statements.join(";\n"));
    for (const migration of generated) await recordingTask(target, migration).alsoRecord?.();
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
  return withTarget(db, options, (target) => {
    async function run(): Promise<BaselineResult> {
      const history = await readHistory(target);
      const marked = pendingUpTo(files, appliedKeys(history.versions), options.to);
      if (marked.length > 0 && !options.dryRun) await mark(target, history, marked);
      return { database: target.session.label, marked };
    }
    return options.dryRun ? run() : withHistoryLock(target, run);
  });
}
