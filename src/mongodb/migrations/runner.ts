import type { History } from "../../core/backend/history.js";
import type { LoadedMigration, LockedHistory, MigrationRunner } from "../../core/backend/migrations.js";
import { appliedKeys } from "../../migrations/history.js";
import { versionKey } from "../../migrations/versions.js";
import type { Connection } from "../connection/connection.js";
import { withLease } from "../connection/lease.js";
import { readDetails, updateRun } from "../history/runs.js";
import { historyStore } from "../history/store.js";
import { countAlreadyMade, recordTransition } from "./generated.js";
import { HistoryMigrator, type Task } from "./migrator.js";
import { outcomeOf, Preview } from "./preview.js";
import type { MigrationDetails } from "./progress.js";
import type { Script } from "./reader.js";

/** A version and its run are two writes. The version decides, and a run that was killed between them is brought in step. */
async function settledHistory(connection: Connection): Promise<History> {
  const history = await historyStore(connection).read();
  const applied = appliedKeys(history.versions);
  for (const run of history.runs.filter(({ kind, state }) => kind === "migration" && state !== "rolled_back")) {
    const isApplied = applied.has(versionKey(run.version ?? ""));
    if (isApplied === (run.state === "done")) continue;
    run.state = isApplied ? "done" : "rolled_back";
    const { progress, ...details } = await readDetails<MigrationDetails>(connection, run.id);
    await updateRun(connection, run.id, {
      state: run.state,
      details: { kept: progress?.kept, overwritten: progress?.overwritten, ...details },
    });
  }
  return history;
}

function lockedHistory(connection: Connection, history: History): LockedHistory {
  const migrator = new HistoryMigrator(connection, history);
  return {
    history,
    openMigrator: async () => migrator,
    async markAsRun(migrations, generated) {
      for (const { transition } of generated) await recordTransition(connection, transition, "up");
      for (const migration of migrations) await migrator.mark(migration);
    },
  };
}

/** Commands hand back the migrations and tasks that this back end made, so the parameters have its own types. */
export function migrationRunner(connection: Connection): MigrationRunner {
  const preview = new Preview(connection);
  return {
    runningTask: async (migration: LoadedMigration<Script>, direction): Promise<Task> => ({
      migration,
      direction,
      script: await migration.script(direction),
    }),
    recordingTask: (migration, direction): Task => ({ migration, direction, recordedOnly: true }),
    wasOnlyRecorded: async (run) => (await readDetails<MigrationDetails>(connection, run.id)).recordedOnly === true,
    countAlreadyMade: (generated) =>
      countAlreadyMade(
        connection,
        generated.map(({ transition }) => transition),
      ),
    // A generated migration is planned against the database, so it passes over what is there already.
    isDuplicateError: () => false,
    preview: async ({ migration, script, direction }: Task) =>
      script ? preview.of(migration, script, direction) : { ...outcomeOf(migration, []), recordedOnly: true },
    withLock: (_options, work) =>
      withLease(connection, async () => work(lockedHistory(connection, await settledHistory(connection)))),
  };
}
