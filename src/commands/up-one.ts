import { type Database, type Target, type TargetOptions, withTarget } from "../database/target.js";
import { versionKey } from "../history/versions.js";
import { type Migration, readCodeMigration } from "../migration/code.js";
import { parseVersion, type Version } from "../migration/files.js";
import { type AppliedMigration, appliedInOrder, type History, readHistory } from "../migration/history.js";
import { withHistoryLock } from "../migration/lock/history-lock.js";
import type { VersionsLock } from "../migration/lock/versions-lock.js";
import type { LoadedMigration } from "../migration/migration.js";
import { isApplied, openMigrator, runDown, runUp } from "../migration/run/migrator.js";
import { countMade, downTask, recordingTask, upTask } from "./migration-tasks.js";

export interface UpOptions extends TargetOptions {
  /** What `status` calls the migration. */
  name?: string;
}

interface Found {
  target: Target;
  lock: VersionsLock;
  history: History;
  migration: LoadedMigration;
  applied: AppliedMigration | undefined;
}

function withMigration<T>(
  db: Database,
  given: { version: Version; migration: Migration; options: UpOptions },
  work: (found: Found) => Promise<T>,
): Promise<T> {
  const version = parseVersion(given.version);
  const label = `Migration ${version}`;
  return withTarget(db, given.options, (target) => {
    const body = readCodeMigration(given.migration, { label, defaultSchema: target.server.defaultSchema });
    const migration = { version, name: given.options.name ?? "", label, ...body };
    return withHistoryLock(target, async (lock) => {
      const history = await readHistory(target);
      const applied = appliedInOrder(history)
        .filter((entry) => entry.kind === "migration")
        .find(({ row }) => versionKey(row.version) === versionKey(version));
      return work({ target, lock, history, migration, applied });
    });
  });
}

/**
 * Runs one migration under a version, unless that version has run. A failed statement throws a `MigrationError`.
 *
 * @example
 * await up(db, 20260131120000, { up: () => "CREATE TABLE posts (title text)", down: () => "DROP TABLE posts" });
 */
export async function up(
  db: Database,
  version: Version,
  migration: Migration,
  options: UpOptions = {},
): Promise<"ok" | "already_up"> {
  return withMigration(db, { version, migration, options }, async ({ target, lock, history, migration, applied }) => {
    if (applied) return "already_up";
    const isMade = migration.transition !== undefined && (await countMade(target, history, [migration])) > 0;
    const task = isMade ? recordingTask(target, migration) : await upTask(target, migration);
    const migrator = await openMigrator(target, history, lock);
    if (await isApplied(migrator, task)) return "already_up";
    await runUp(migrator, task);
    return "ok";
  });
}

/**
 * Undoes one migration, if its version has run.
 *
 * @example
 * await down(db, 20260131120000, { change: (m) => m.createTable("posts", { title: field.text() }) });
 */
export async function down(
  db: Database,
  version: Version,
  migration: Migration,
  options: TargetOptions = {},
): Promise<"ok" | "missing_up"> {
  return withMigration(db, { version, migration, options }, async ({ target, lock, history, migration, applied }) => {
    if (!applied) return "missing_up";
    const task = await downTask(target, migration, applied.run);
    await runDown(await openMigrator(target, history, lock), task, applied);
    return "ok";
  });
}
