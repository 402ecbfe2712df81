import type { LockedHistory, MarkedMigration, MigrationRunner } from "../../core/backend/migrations.js";
import { runsByVersion } from "../../migrations/history.js";
import { versionKey } from "../../migrations/versions.js";
import type { Connection } from "../connection/connection.js";
import { DatabaseError } from "../connection/errors.js";
import { transaction } from "../connection/transaction.js";
import { readHistory, type StoredHistory } from "../history/reading.js";
import { deleteRunSql, recordRunSql } from "../history/runs.js";
import { ensureHistory } from "../history/tables.js";
import { insertVersionSql } from "../history/versions.js";
import { withHistoryLock } from "./lock/history-lock.js";
import type { VersionsLock } from "./lock/versions-lock.js";
import type { LoadedMigration } from "./migration.js";
import { detailsOf, isApplied, type MigrationDetails, openMigrator, runDown, runUp, type Task } from "./migrator.js";
import { countAlreadyMade, previewTask, recordingTask, runningTask } from "./tasks.js";

/** The SQLSTATEs for a column, relation, other object, function or schema that is there already. */
const DUPLICATES = ["42701", "42P07", "42710", "42723", "42P06"];

function markingSql(connection: Connection, history: StoredHistory, migrations: readonly MarkedMigration[]): string {
  const interrupted = runsByVersion(history, "running");
  const details: MigrationDetails = { baseline: true };
  const statements = migrations.flatMap(({ version, name, checksum }) => {
    const stale = interrupted.get(versionKey(version));
    return [
      insertVersionSql(connection, history, version),
      ...(stale ? [deleteRunSql(connection, stale.id)] : []),
      recordRunSql(connection, { kind: "migration", state: "done", version, name, checksum, sql: "", details }),
    ];
  });
  return statements.join(";\n");
}

function lockedHistory(connection: Connection, history: StoredHistory, lock: VersionsLock): LockedHistory {
  return {
    history,
    async openMigrator() {
      const migrator = await openMigrator(connection, history, lock);
      return {
        isApplied: (task: Task) => isApplied(migrator, task),
        runUp: (task: Task) => runUp(migrator, task),
        runDown: (task: Task, applied, options) => runDown(migrator, task, applied, options),
      };
    },
    markAsRun: (migrations, generated: readonly LoadedMigration[]) =>
      transaction(connection, async () => {
        await ensureHistory(connection);
        await connection.session.script(markingSql(connection, history, migrations));
        for (const migration of generated) await recordingTask(connection, migration, "up").alsoRecord?.();
      }),
  };
}

/** Commands hand back the migrations and tasks that this back end made, so the parameters have its own types. */
export function migrationRunner(connection: Connection): MigrationRunner {
  return {
    runningTask: (migration: LoadedMigration, direction) => runningTask(connection, migration, direction),
    recordingTask: (migration: LoadedMigration, direction) => recordingTask(connection, migration, direction),
    wasOnlyRecorded: async (run) => (await detailsOf(connection, run)).recordedOnly === true,
    countAlreadyMade: (generated: readonly LoadedMigration[]) => countAlreadyMade(connection, generated),
    isDuplicateError: (error) => error instanceof DatabaseError && DUPLICATES.includes(error.sqlState),
    preview: (task: Task) => previewTask(connection, task),
    withLock: (options, work) =>
      withHistoryLock(connection, async (lock) =>
        work(lockedHistory(connection, await readHistory(connection, options), lock)),
      ),
  };
}
