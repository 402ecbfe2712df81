import type { History } from "../../core/backend/history.js";
import type {
  LoadedMigration,
  LockedHistory,
  MigrationOutcome,
  MigrationReader,
  MigrationRunner,
} from "../../core/backend/migrations.js";
import { MoultError, RefusedError } from "../../core/errors.js";
import type { Reporter } from "../../core/events.js";
import type { ConnectionOptions, StateOptions } from "../../core/options.js";
import { displayPath } from "../../core/text-file.js";
import { checkStep, listFilesToRun, type MigrationFile, type Version } from "../../migrations/files.js";
import { appliedKeys } from "../../migrations/history.js";
import { loadGenerated, loadMigrations } from "../../migrations/load.js";
import { isOutOfOrder, latestOf, pendingOf, pendingUpTo } from "../../migrations/pending.js";
import { countMade, upTask, withHintIfPartlyMade } from "../../migrations/tasks.js";
import { type Database, withConnection } from "../backends.js";
import { removeExpiredTrash } from "../expired-trash.js";

export interface MigrationOptions extends ConnectionOptions, StateOptions {}

export interface MigrateOptions extends MigrationOptions {
  /** Runs at most this many. */
  step?: number;
  /** Stops after this version. */
  to?: Version;
  /** Gives the SQL, and changes nothing. */
  dryRun?: boolean;
  /** Refuses a file that is older than the last one applied, which otherwise runs with a warning. */
  strictOrder?: boolean;
}

export interface MigrateResult {
  status: "applied" | "unchanged" | "dry-run";
  /** With no password. */
  database: string;
  migrations: MigrationOutcome[];
}

function choose(files: MigrationFile[], applied: Set<string>, { step, to }: MigrateOptions): MigrationFile[] {
  return (to === undefined ? pendingOf(files, applied) : pendingUpTo(files, applied, to)).slice(0, step);
}

function checkOrder(report: Reporter, chosen: MigrationFile[], applied: Set<string>, options: MigrateOptions): void {
  const latest = latestOf(applied);
  const messages = chosen
    .filter((file) => isOutOfOrder(file, latest))
    .map(({ file }) => `${displayPath(file)} is older than ${latest}, which has already run.`);
  if (options.strictOrder && messages.length > 0) {
    throw new RefusedError("out_of_order", messages.join("\n"), {
      hint: "Rename it with a later version, or leave out --strict-order to run it as it is.",
    });
  }
  for (const message of messages) report({ type: "warning", message });
}

interface Batch {
  history: History;
  migrations: LoadedMigration[];
  /** The generated ones among them, and then among the pending files that are not to run this time. */
  generated: LoadedMigration[];
}

async function loadBatch(
  { history, files }: { history: History; files: MigrationFile[] },
  reader: MigrationReader,
  report: Reporter,
  options: MigrateOptions,
): Promise<Batch> {
  const applied = appliedKeys(history.versions);
  const chosen = choose(files, applied, options);
  checkOrder(report, chosen, applied, options);
  const migrations = await loadMigrations(chosen, reader);
  const generated = migrations.filter(({ transition }) => transition !== undefined);
  const later = generated.length > 0 ? pendingOf(files, applied).slice(chosen.length) : [];
  return { history, migrations, generated: [...generated, ...(await loadGenerated(later, reader))] };
}

async function previewBatch(
  runner: MigrationRunner,
  { history, migrations, generated }: Batch,
): Promise<MigrationOutcome[]> {
  const made = generated.slice(0, await countMade(runner, history, generated));
  const outcomes: MigrationOutcome[] = [];
  for (const migration of migrations) {
    outcomes.push(await runner.preview(await upTask(runner, migration, made.includes(migration))));
  }
  return outcomes;
}

/** A refusal promises that nothing was changed, which is no longer so after the first migration. */
function afterOthers(error: unknown, count: number): unknown {
  if (count === 0 || !(error instanceof RefusedError)) return error;
  const note = `The ${count === 1 ? "migration before it has" : `${count} migrations before it have`} run.`;
  return new MoultError(error.code, `${error.message}\n\n${note}`, { hint: error.hint, cause: error });
}

async function runBatch(runner: MigrationRunner, locked: LockedHistory, batch: Batch): Promise<MigrationOutcome[]> {
  const { history, migrations, generated } = batch;
  if (migrations.length === 0) return [];
  // A fault in any of them shows before the first one runs.
  const tasks = await Promise.all(migrations.map((migration) => runner.runningTask(migration, "up")));
  const migrator = await locked.openMigrator();
  const outcomes: MigrationOutcome[] = [];
  let made: LoadedMigration[] = [];
  for (const task of tasks) {
    if (await migrator.isApplied(task)) continue;
    const { migration } = task;
    if (migration.transition !== undefined && !made.includes(migration)) {
      const rest = generated.slice(generated.indexOf(migration));
      made = rest.slice(0, await countMade(runner, history, rest));
    }
    try {
      const chosen = made.includes(migration) ? runner.recordingTask(migration, "up") : task;
      outcomes.push(await migrator.runUp(chosen));
    } catch (error) {
      throw afterOthers(withHintIfPartlyMade(runner, error, migration), outcomes.length);
    }
  }
  return outcomes;
}

/**
 * Runs the migration files that have not run yet, lowest version first. This is the `up` command.
 *
 * @example
 * const { migrations } = await migrate(process.env.DATABASE_URL, { step: 1 });
 */
export async function migrate(db: Database, options: MigrateOptions = {}): Promise<MigrateResult> {
  checkStep(options.step);
  if (options.step !== undefined && options.to !== undefined) {
    throw new MoultError("invalid_option", "Both a step and a version to stop at are given.", {
      hint: "Give one of --step and --to.",
    });
  }
  const files = await listFilesToRun(options);
  return withConnection(db, options, async (connection, backend) => {
    const { label: database, defaultSchema, report } = connection;
    // Most runs have nothing to do, and those need neither the lock nor the right to write.
    if (!options.dryRun && choose(files, appliedKeys(await connection.history.versions()), options).length === 0) {
      return { status: "unchanged", database, migrations: [] };
    }
    const runner = await connection.migrationRunner();
    const reader = await backend.migrationReader(defaultSchema);
    const batchFor = (history: History): Promise<Batch> => loadBatch({ history, files }, reader, report, options);
    if (options.dryRun) {
      const migrations = await previewBatch(runner, await batchFor(await connection.history.read()));
      return { status: "dry-run", database, migrations };
    }
    const migrations = await runner.withLock({}, async (locked) => {
      const outcomes = await runBatch(runner, locked, await batchFor(locked.history));
      if (outcomes.length > 0) await removeExpiredTrash(connection);
      return outcomes;
    });
    return { status: migrations.length > 0 ? "applied" : "unchanged", database, migrations };
  });
}
