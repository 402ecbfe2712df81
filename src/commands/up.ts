import { MoultError, RefusedError } from "../core/errors.js";
import type { ConnectionOptions } from "../core/options.js";
import { displayPath } from "../core/text-file.js";
import { checkStep, listFilesToRun, type MigrationFile, type StateOptions, type Version } from "../migrations/files.js";
import { appliedKeys, type History, readAppliedKeys, readHistory } from "../migrations/history.js";
import { loadGenerated, loadMigrations } from "../migrations/load.js";
import { isOutOfOrder, latestOf, pendingOf, pendingUpTo } from "../migrations/pending.js";
import { type Connection, type Database, withConnection } from "../postgres/connection/connection.js";
import { withHistoryLock } from "../postgres/migrations/lock/history-lock.js";
import type { VersionsLock } from "../postgres/migrations/lock/versions-lock.js";
import type { LoadedMigration, MigrationOutcome } from "../postgres/migrations/migration.js";
import { isApplied, openMigrator, runUp } from "../postgres/migrations/migrator.js";
import { countMade, previewTask, recordingTask, upTask, withHintIfPartlyMade } from "./migration-tasks.js";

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

function checkOrder(
  connection: Connection,
  chosen: MigrationFile[],
  applied: Set<string>,
  options: MigrateOptions,
): void {
  const latest = latestOf(applied);
  const messages = chosen
    .filter((file) => isOutOfOrder(file, latest))
    .map(({ file }) => `${displayPath(file)} is older than ${latest}, which has already run.`);
  if (options.strictOrder && messages.length > 0) {
    throw new RefusedError("out_of_order", messages.join("\n"), {
      hint: "Rename it with a later version, or leave out --strict-order to run it as it is.",
    });
  }
  for (const message of messages) connection.report({ type: "warning", message });
}

interface Batch {
  history: History;
  migrations: LoadedMigration[];
  /** The generated ones among them, and then among the pending files that are not to run this time. */
  generated: LoadedMigration[];
}

async function prepare(connection: Connection, files: MigrationFile[], options: MigrateOptions): Promise<Batch> {
  const history = await readHistory(connection);
  const applied = appliedKeys(history.versions);
  const chosen = choose(files, applied, options);
  checkOrder(connection, chosen, applied, options);
  const { defaultSchema } = connection.server;
  const migrations = await loadMigrations(chosen, defaultSchema);
  const generated = migrations.filter(({ transition }) => transition !== undefined);
  const later = generated.length > 0 ? pendingOf(files, applied).slice(chosen.length) : [];
  return { history, migrations, generated: [...generated, ...(await loadGenerated(later, defaultSchema))] };
}

async function previewBatch(
  connection: Connection,
  { history, migrations, generated }: Batch,
): Promise<MigrationOutcome[]> {
  const made = generated.slice(0, await countMade(connection, history, generated));
  const outcomes: MigrationOutcome[] = [];
  for (const migration of migrations) {
    const task = made.includes(migration) ? recordingTask(connection, migration) : await upTask(connection, migration);
    outcomes.push(await previewTask(task));
  }
  return outcomes;
}

/** A refusal promises that nothing was changed, which is no longer so after the first migration. */
function afterOthers(error: unknown, count: number): unknown {
  if (count === 0 || !(error instanceof RefusedError)) return error;
  const note = `The ${count === 1 ? "migration before it has" : `${count} migrations before it have`} run.`;
  return new MoultError(error.code, `${error.message}\n\n${note}`, { hint: error.hint, cause: error });
}

async function runBatch(connection: Connection, lock: VersionsLock, batch: Batch): Promise<MigrationOutcome[]> {
  const { history, migrations, generated } = batch;
  if (migrations.length === 0) return [];
  const tasks = await Promise.all(migrations.map((migration) => upTask(connection, migration)));
  const migrator = await openMigrator(connection, history, lock);
  const outcomes: MigrationOutcome[] = [];
  let made: LoadedMigration[] = [];
  for (const task of tasks) {
    if (await isApplied(migrator, task)) continue;
    const { migration } = task;
    if (migration.transition !== undefined && !made.includes(migration)) {
      const rest = generated.slice(generated.indexOf(migration));
      made = rest.slice(0, await countMade(connection, history, rest));
    }
    try {
      const chosen = made.includes(migration) ? recordingTask(connection, migration) : task;
      outcomes.push(await runUp(migrator, chosen));
    } catch (error) {
      throw afterOthers(withHintIfPartlyMade(error, migration), outcomes.length);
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
  return withConnection(db, options, async (connection) => {
    const database = connection.session.label;
    if (options.dryRun) {
      const migrations = await previewBatch(connection, await prepare(connection, files, options));
      return { status: "dry-run", database, migrations };
    }
    // Most runs have nothing to do, and those need neither the lock nor the right to write.
    const hasWork = choose(files, await readAppliedKeys(connection), options).length > 0;
    const run = async (lock: VersionsLock) => runBatch(connection, lock, await prepare(connection, files, options));
    const migrations = hasWork ? await withHistoryLock(connection, run) : [];
    return { status: migrations.length > 0 ? "applied" : "unchanged", database, migrations };
  });
}
