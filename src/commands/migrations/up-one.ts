import type { AppliedMigration } from "../../core/backend/history.js";
import type { LoadedMigration, LockedHistory, MigrationRunner } from "../../core/backend/migrations.js";
import type { ConnectionOptions } from "../../core/options.js";
import { parseVersion, type Version } from "../../migrations/files.js";
import { appliedInOrder } from "../../migrations/history.js";
import { countMade, downTask, upTask } from "../../migrations/tasks.js";
import { versionKey } from "../../migrations/versions.js";
import { type Connection, type Database, type Migration, type MigrationBuilder, withConnection } from "../backends.js";
import { removeExpiredTrash } from "../expired-trash.js";

export interface UpOptions extends ConnectionOptions {
  /** What `status` calls the migration. */
  name?: string;
}

interface Found {
  connection: Connection;
  runner: MigrationRunner;
  locked: LockedHistory;
  migration: LoadedMigration;
  applied: AppliedMigration | undefined;
}

function withMigration<T>(
  db: Database,
  given: { version: Version; migration: unknown; options: UpOptions },
  work: (found: Found) => Promise<T>,
): Promise<T> {
  const version = parseVersion(given.version);
  const label = `Migration ${version}`;
  return withConnection(db, given.options, async (connection, backend) => {
    const reader = await backend.migrationReader(connection.defaultSchema);
    const body = reader.readCode(given.migration, { label });
    const migration = { version, name: given.options.name ?? "", label, ...body };
    const runner = await connection.migrationRunner();
    return runner.withLock({}, (locked) => {
      const applied = appliedInOrder(locked.history)
        .filter((entry) => entry.kind === "migration")
        .find(({ row }) => versionKey(row.version) === versionKey(version));
      return work({ connection, runner, locked, migration, applied });
    });
  });
}

/**
 * Runs one migration under a version, unless that version has run. A failed statement throws a `MigrationError`.
 *
 * @example
 * await up(db, 20260131120000, { up: () => "CREATE TABLE posts (title text)", down: () => "DROP TABLE posts" });
 */
export async function up<Builder = MigrationBuilder>(
  db: Database,
  version: Version,
  migration: Migration<Builder>,
  options: UpOptions = {},
): Promise<"ok" | "already_up"> {
  return withMigration(
    db,
    { version, migration, options },
    async ({ connection, runner, locked, migration, applied }) => {
      if (applied) return "already_up";
      const isMade = migration.transition !== undefined && (await countMade(runner, locked.history, [migration])) > 0;
      const task = await upTask(runner, migration, isMade);
      const migrator = await locked.openMigrator();
      if (await migrator.isApplied(task)) return "already_up";
      await migrator.runUp(task);
      await removeExpiredTrash(connection);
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
export async function down<Builder = MigrationBuilder>(
  db: Database,
  version: Version,
  migration: Migration<Builder>,
  options: ConnectionOptions = {},
): Promise<"ok" | "missing_up"> {
  return withMigration(
    db,
    { version, migration, options },
    async ({ connection, runner, locked, migration, applied }) => {
      if (!applied) return "missing_up";
      const task = await downTask(runner, migration, applied.run);
      const migrator = await locked.openMigrator();
      await migrator.runDown(task, applied);
      await removeExpiredTrash(connection);
      return "ok";
    },
  );
}
