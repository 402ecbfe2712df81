import type { ConnectionOptions } from "../core/options.js";
import { parseVersion, type Version } from "../migrations/files.js";
import { type AppliedMigration, appliedInOrder, type History, readHistory } from "../migrations/history.js";
import { versionKey } from "../migrations/versions.js";
import { type Connection, type Database, withConnection } from "../postgres/connection/connection.js";
import { type Migration, readCodeMigration } from "../postgres/migrations/code.js";
import { withHistoryLock } from "../postgres/migrations/lock/history-lock.js";
import type { VersionsLock } from "../postgres/migrations/lock/versions-lock.js";
import type { LoadedMigration } from "../postgres/migrations/migration.js";
import { isApplied, openMigrator, runDown, runUp } from "../postgres/migrations/migrator.js";
import { countMade, downTask, recordingTask, upTask } from "./migration-tasks.js";

export interface UpOptions extends ConnectionOptions {
  /** What `status` calls the migration. */
  name?: string;
}

interface Found {
  connection: Connection;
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
  return withConnection(db, given.options, (connection) => {
    const body = readCodeMigration(given.migration, { label, defaultSchema: connection.server.defaultSchema });
    const migration = { version, name: given.options.name ?? "", label, ...body };
    return withHistoryLock(connection, async (lock) => {
      const history = await readHistory(connection);
      const applied = appliedInOrder(history)
        .filter((entry) => entry.kind === "migration")
        .find(({ row }) => versionKey(row.version) === versionKey(version));
      return work({ connection, lock, history, migration, applied });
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
  return withMigration(
    db,
    { version, migration, options },
    async ({ connection, lock, history, migration, applied }) => {
      if (applied) return "already_up";
      const isMade = migration.transition !== undefined && (await countMade(connection, history, [migration])) > 0;
      const task = isMade ? recordingTask(connection, migration) : await upTask(connection, migration);
      const migrator = await openMigrator(connection, history, lock);
      if (await isApplied(migrator, task)) return "already_up";
      await runUp(migrator, task);
      return "ok";
    },
  );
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
  options: ConnectionOptions = {},
): Promise<"ok" | "missing_up"> {
  return withMigration(
    db,
    { version, migration, options },
    async ({ connection, lock, history, migration, applied }) => {
      if (!applied) return "missing_up";
      const task = await downTask(connection, migration, applied.run);
      await runDown(await openMigrator(connection, history, lock), task, applied);
      return "ok";
    },
  );
}
