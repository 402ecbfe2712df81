import type { AppliedMigration, Run } from "../../core/backend/history.js";
import type { Direction, MigrationOutcome } from "../../core/backend/migrations.js";
import { MoultError } from "../../core/errors.js";
import type { PlanningOptions } from "../../core/options.js";
import { appliedKeys, runsByVersion } from "../../migrations/history.js";
import { versionKey } from "../../migrations/versions.js";
import type { Connection } from "../connection/connection.js";
import { readHistory, type StoredHistory } from "../history/reading.js";
import type { AutoDetails } from "../history/run-details.js";
import {
  deleteRunSql,
  type NewRun,
  recordRun,
  recordRunSql,
  runDetails,
  updateRun,
  updateRunSql,
} from "../history/runs.js";
import { ensureHistory } from "../history/tables.js";
import { deleteVersionSql, insertVersionSql } from "../history/versions.js";
import { describeAlreadyRun, migrationFailure } from "./errors.js";
import type { VersionsLock } from "./lock/versions-lock.js";
import { type LoadedMigration, outcomeOf, type Script } from "./migration.js";
import type { Progress, ProgressStore } from "./progress.js";
import { runInTransaction } from "./run/in-transaction.js";
import type { Job } from "./run/job.js";
import { runPiecewise } from "./run/piecewise.js";
import { guardSettings, type SettingsGuard } from "./run/settings-guard.js";
import { TrashOnDemand } from "./run/trash.js";

/** What the runs table keeps of a migration beside its SQL. */
export interface MigrationDetails {
  /** The database already had the change. */
  recordedOnly?: true;
  /** `baseline` marked it as run. */
  baseline?: true;
  /** Of its `up` while the run is `running`, and of its `down` once it is `done`. */
  progress?: Progress;
  /** The names of what it has kept in the trash. */
  kept?: string[];
  /** Of a rollback that was planned with the trash's entries, and has stopped part way. */
  undo?: Pick<AutoDetails, "pending"> & { hasRenamed?: true };
}

/** What all migrations of one command share. */
interface Migrator {
  connection: Connection;
  lock: VersionsLock;
  /** As it was when the lock was last taken. */
  history: StoredHistory;
  /** The keys of the versions that had run when the lock was last taken. */
  applied: Set<string>;
  /** By version: migrations without a transaction that stopped part way. */
  interrupted: Map<string, Run>;
  newGuard(): SettingsGuard;
}

export interface Task {
  migration: LoadedMigration;
  script: Script;
  recordedOnly?: true;
  /** Throws if the database is not as the migration expects. It is called just before, outside any transaction. */
  verify?(): Promise<void>;
  /** More history to write in the migration's last transaction. */
  alsoRecord?(): Promise<void>;
  /** Going down: the trash has entries of the migration's `up`. */
  hasEntries?: boolean;
}

/** The caller is inside `withHistoryLock`, and has read the history there. */
export async function openMigrator(
  connection: Connection,
  history: StoredHistory,
  lock: VersionsLock,
): Promise<Migrator> {
  await ensureHistory(connection);
  const interrupted = runsByVersion(history, "running");
  const newGuard = await guardSettings(connection);
  return { connection, lock, history, applied: appliedKeys(history.versions), interrupted, newGuard };
}

/** Takes the lock on the versions table where it is not held, and says whether the task's version has run by now. */
export async function isApplied(migrator: Migrator, { migration, script }: Task): Promise<boolean> {
  // A tool that is queued for the lock holds a snapshot, which a concurrent index build would wait for. It goes first.
  if (!script.transaction) await migrator.lock.release();
  if (await migrator.lock.take()) {
    migrator.history = await readHistory(migrator.connection);
    migrator.applied = appliedKeys(migrator.history.versions);
  }
  return migrator.applied.has(versionKey(migration.version));
}

async function readDetails(connection: Connection, id: number): Promise<MigrationDetails> {
  return ((await runDetails(connection, id)) as MigrationDetails | undefined) ?? {};
}

export async function detailsOf(connection: Connection, run: Run | undefined): Promise<MigrationDetails> {
  return run ? readDetails(connection, run.id) : {};
}

async function hasBegunDown(connection: Connection, run: Run | undefined): Promise<boolean> {
  const { progress, undo } = await detailsOf(connection, run);
  if (undo) return true;
  return progress !== undefined && (progress.pieces > 0 || progress.sent === true);
}

/** Only a generated file is taken up where it stopped. After any other, its author may have cleaned up by hand. */
async function progressStore(
  connection: Connection,
  task: Task,
  id: number | undefined,
): Promise<ProgressStore | undefined> {
  if (id === undefined || task.migration.transition === undefined) return undefined;
  const details = await readDetails(connection, id);
  return {
    saved: details.progress,
    save: (progress) => updateRun(connection, id, { details: { ...details, progress } }),
  };
}

interface Bookkeeping {
  direction: Direction;
  /** The run that keeps the progress of a migration without a transaction. */
  runId: number | undefined;
  historySql(sql: string[], durationMs: number, kept: string[]): string[];
  /** Called when a migration without a transaction fails before it has changed anything. */
  onNothingRan?(): Promise<void>;
}

function wasRolledBack({ history }: Migrator, { version, checksum }: LoadedMigration): boolean {
  const last = history.runs.findLast(
    (run) => run.state === "rolled_back" && versionKey(run.version ?? "") === versionKey(version),
  );
  return checksum !== undefined && last?.checksum === checksum;
}

async function perform(migrator: Migrator, task: Task, books: Bookkeeping): Promise<MigrationOutcome> {
  const { connection, newGuard } = migrator;
  const { migration, script, hasEntries = false } = task;
  const { direction } = books;
  const isRedo = direction === "up" && !task.recordedOnly && wasRolledBack(migrator, migration);
  const trash = new TrashOnDemand(connection, migration, { direction, isRedo, hasEntries });
  connection.report({ type: "migration", direction, version: migration.version, name: migration.name });
  const started = performance.now();
  const elapsed = () => Math.round(performance.now() - started);
  const job: Job = {
    connection,
    script,
    guard: newGuard(),
    trash,
    historySql: (sql) => books.historySql(sql, elapsed(), [...(trash.loaded?.kept ?? [])]).join(";\n"),
    alsoRecord: task.alsoRecord,
  };
  let ran: string[] = [];
  try {
    if (script.transaction) ran = await runInTransaction(job);
    else await runPiecewise({ ...job, ran, progress: await progressStore(connection, task, books.runId) });
  } catch (error) {
    const refusal = await trash.loaded?.failed(error, { isUndone: script.transaction });
    if (refusal) throw refusal;
    const failure = await migrationFailure(migration.label, error);
    if (script.transaction) throw failure;
    const mayHaveRun = ran.length > 0 || ["interrupted", "connection_lost"].includes(failure.code);
    if (!mayHaveRun) await books.onNothingRan?.();
    failure.message += `\n\n${describeAlreadyRun(ran)}`;
    throw failure;
  }
  return {
    ...outcomeOf(migration, ran),
    ...(task.recordedOnly && { recordedOnly: true }),
    durationMs: elapsed(),
  };
}

function joined(sql: readonly string[]): string {
  return sql.map((statement) => `${statement};`).join("\n");
}

/** Runs a migration, and adds its version and its run. Ask `isApplied` first. */
export async function runUp(migrator: Migrator, task: Task): Promise<MigrationOutcome> {
  const { connection } = migrator;
  const { version, name, checksum } = task.migration;
  const details: MigrationDetails | undefined = task.recordedOnly && { recordedOnly: true };
  const run: NewRun = { kind: "migration", state: "running", version, name, checksum, sql: "", details };
  const earlier = migrator.interrupted.get(versionKey(version))?.id;
  // A migration that goes on where it stopped has itself changed what it expects.
  if (earlier === undefined) await task.verify?.();
  // Until it ends, a row says that it began. The final row takes its place, and so is the newest.
  const runId = earlier ?? (task.script.transaction ? undefined : await recordRun(connection, run));
  return perform(migrator, task, {
    direction: "up",
    runId,
    historySql: (sql, durationMs, kept) => [
      insertVersionSql(connection, migrator.history, version),
      ...(runId === undefined ? [] : [deleteRunSql(connection, runId)]),
      recordRunSql(connection, {
        ...run,
        state: "done",
        sql: joined(sql),
        durationMs,
        ...(kept.length > 0 && { details: { kept } }),
      }),
    ],
    async onNothingRan() {
      // The row of an earlier attempt stays, since that one did change something.
      if (earlier === undefined && runId !== undefined) await connection.session.query(deleteRunSql(connection, runId));
    },
  });
}

/** With entries in the trash or a `reverse`, a generated migration is undone as an `auto` run is, unless its `down` was edited. */
async function isUndoneByPlan(connection: Connection, task: Task, run: Run, hasReverse: boolean): Promise<boolean> {
  if (task.migration.transition === undefined || task.recordedOnly) return false;
  if ((await detailsOf(connection, run)).undo) return true;
  return (task.hasEntries === true || hasReverse) && (await import("../generated/undo.js")).hasGeneratedDown(task);
}

/** Runs the way back of a migration, removes its version, and marks its run. */
export async function runDown(
  migrator: Migrator,
  task: Task,
  { row, run }: AppliedMigration,
  options: PlanningOptions = {},
): Promise<MigrationOutcome> {
  const { connection } = migrator;
  if (!(await isApplied(migrator, task))) {
    throw new MoultError("history_changed", `Another tool has just rolled back migration ${row.version}.`, {
      hint: "`migrate status` shows what is left.",
    });
  }
  if (task.verify && !(await hasBegunDown(connection, run))) await task.verify();
  const historySql = (): string[] => [
    deleteVersionSql(connection, row),
    ...(run ? [updateRunSql(connection, run.id, { state: "rolled_back" })] : []),
  ];
  const hasReverse = Object.keys(options.reverse ?? {}).length > 0;
  if (run && (await isUndoneByPlan(connection, task, run, hasReverse))) {
    const { undoGenerated } = await import("../generated/undo.js");
    const outcome = await undoGenerated(connection, task, { run, historySql, options });
    if (outcome) return outcome;
  }
  if (hasReverse) {
    throw new MoultError(
      "invalid_option",
      `${task.migration.label} is undone by its own \`down\`, which --reverse cannot change.`,
      {
        hint: "Put the expression in the file, and leave the flag out.",
      },
    );
  }
  return perform(migrator, task, { direction: "down", runId: run?.id, historySql });
}
