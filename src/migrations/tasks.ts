import type { History, Run } from "../core/backend/history.js";
import type { LoadedMigration, MigrationRunner, MigrationTask } from "../core/backend/migrations.js";
import { runsByVersion } from "./history.js";
import { timeOf } from "./new-file.js";
import { versionKey } from "./versions.js";

/** How far the server's clock may be behind the one that named a file. */
const CLOCK_MARGIN = 60 * 60 * 1000;

/**
 * An `auto` run from before a file was written cannot have made its change or those of later files. Otherwise files
 * that cancel out, such as a column dropped and added again, would be skipped wherever `auto` has ever run.
 */
function mayHaveRunSince(run: Run, migration: LoadedMigration): boolean {
  return Date.parse(run.startedAt) + CLOCK_MARGIN >= (timeOf(migration.version) ?? 0);
}

/**
 * How many of these generated migrations, from the first, the database already has. After `auto` has made several
 * changes to one table, the first of their files no longer matches it alone.
 */
export async function countMade(
  runner: MigrationRunner,
  history: History,
  generated: LoadedMigration[],
): Promise<number> {
  const [first] = generated;
  if (first === undefined) return 0;
  const lastAuto = history.runs.findLast((run) => run.kind === "auto" && run.state !== "rolled_back");
  // A migration that stopped part way may look complete while its rows are unfilled, unless `auto` has run since.
  const begun = runsByVersion(history, "running").get(versionKey(first.version));
  if (begun && begun.id > (lastAuto?.id ?? 0)) return 0;
  const candidates = lastAuto && mayHaveRunSince(lastAuto, first) ? generated : [first];
  return runner.countAlreadyMade(candidates);
}

/** A generated migration that fails because a part of its change is there already is not mended by editing it. */
export function withHintIfPartlyMade(runner: MigrationRunner, error: unknown, migration: LoadedMigration): unknown {
  if (migration.transition === undefined || !runner.isDuplicateError(error)) return error;
  const hint = "The database has a part of this change. Make the rest with `migrate auto`; `up` then only records it.";
  return Object.assign(error as Error, { hint });
}

/** A migration whose change the database has already is only recorded. */
export async function upTask(
  runner: MigrationRunner,
  migration: LoadedMigration,
  isMade: boolean,
): Promise<MigrationTask> {
  return isMade ? runner.recordingTask(migration, "up") : runner.runningTask(migration, "up");
}

/**
 * Throws if the migration cannot be undone. One that was only recorded is only forgotten: the change belongs to the
 * `auto` run that made it, or was in the database before moult.
 */
export async function downTask(
  runner: MigrationRunner,
  migration: LoadedMigration,
  run: Run | undefined,
): Promise<MigrationTask> {
  const wasOnlyRecorded =
    migration.transition !== undefined && run !== undefined && (await runner.wasOnlyRecorded(run));
  return wasOnlyRecorded ? runner.recordingTask(migration, "down") : runner.runningTask(migration, "down");
}
