import type { UpdateOptions } from "mongodb";
import type { AppliedMigration, History, Run } from "../../core/backend/history.js";
import type {
  Direction,
  LoadedMigration,
  MigrationOutcome,
  MigrationTask,
  Migrator,
} from "../../core/backend/migrations.js";
import { codeFailure } from "../../migrations/code-errors.js";
import { appliedKeys, runsByVersion } from "../../migrations/history.js";
import { versionKey } from "../../migrations/versions.js";
import type { Connection } from "../connection/connection.js";
import { unfinishedRuns } from "../history/run-details.js";
import { deleteRun, insertRun, type RunUpdate, readDetails, UNCONFIRMED, updateRun } from "../history/runs.js";
import { addVersion, removeVersion } from "../history/versions.js";
import { type Bookkeeping, Execution } from "./execution.js";
import { recordTransition } from "./generated.js";
import { outcomeOf } from "./preview.js";
import {
  forgetDoneCalls,
  guidesNextAttempt,
  type MigrationDetails,
  type Progress,
  requireRepeatable,
} from "./progress.js";
import type { Script } from "./reader.js";

export interface Task extends MigrationTask {
  /** Left out if only the history is written. */
  script?: Script;
}

const NOT_UNDONE =
  "MongoDB cannot take back what the migration has done so far. When it runs again, it skips the calls of the builder that are done.";

/** Runs migrations, and writes their history. The caller holds the migration lock. */
export class HistoryMigrator implements Migrator {
  readonly #connection: Connection;
  readonly #applied: Set<string>;
  /** By version: the migrations that stopped part way. */
  readonly #interrupted: Map<string, Run>;
  readonly #hasUnfinishedAuto: boolean;
  #lastId: number;

  constructor(connection: Connection, history: History) {
    this.#connection = connection;
    this.#applied = appliedKeys(history.versions);
    this.#interrupted = runsByVersion(history, "running");
    this.#hasUnfinishedAuto = history.runs.some(({ kind, state }) => kind === "auto" && state === "running");
    this.#lastId = history.runs.at(-1)?.id ?? 0;
  }

  async isApplied({ migration }: Task): Promise<boolean> {
    return this.#applied.has(versionKey(migration.version));
  }

  async runUp(task: Task): Promise<MigrationOutcome> {
    const { migration, recordedOnly } = task;
    const earlier = this.#interrupted.get(versionKey(migration.version));
    const details = earlier && (await readDetails<MigrationDetails>(this.#connection, earlier.id));
    let id: number | undefined;
    const write = async (update: RunUpdate, options?: UpdateOptions): Promise<void> => {
      if (id === undefined) id = await this.#begin(migration, update, options);
      else await updateRun(this.#connection, id, update, options);
    };
    let kept = details?.progress?.kept;
    function save(progress: Progress): Promise<void> {
      kept = progress.kept;
      return write({ details: { progress } }, guidesNextAttempt(progress) ? undefined : UNCONFIRMED);
    }
    const outcome = await this.#perform(task, "up", { saved: details?.progress, save });
    if (id === undefined) await write({ details: { ...details, recordedOnly } });
    // The version decides whether it has run. The next command brings a run that says otherwise in step.
    await addVersion(this.#connection, migration.version);
    await write(
      { state: "done", durationMs: outcome.durationMs, steps: outcome.sql, details: { recordedOnly, kept } },
      UNCONFIRMED,
    );
    return outcome;
  }

  async runDown(task: Task, { row, run }: AppliedMigration): Promise<MigrationOutcome> {
    const details = run && (await readDetails<MigrationDetails>(this.#connection, run.id));
    const save: Bookkeeping["save"] = async (progress) =>
      run && updateRun(this.#connection, run.id, { details: { ...details, progress } });
    if (this.#interrupted.size > 0) await forgetDoneCalls(this.#connection);
    const kept = task.script?.isReverse ? details?.kept : undefined;
    const outcome = await this.#perform(task, "down", { saved: details?.progress, save, kept });
    await removeVersion(this.#connection, row.version);
    if (run) await updateRun(this.#connection, run.id, { state: "rolled_back" });
    return outcome;
  }

  /** Records a migration as run, with none of its steps. */
  async mark(migration: Pick<LoadedMigration, "version" | "name" | "checksum">): Promise<void> {
    const id = await this.#begin(migration, { details: { baseline: true } });
    await addVersion(this.#connection, migration.version);
    await updateRun(this.#connection, id, { state: "done" });
  }

  /** A new run takes the place of one that was interrupted, and so is the newest. */
  async #begin(
    { version, name, checksum }: Pick<LoadedMigration, "version" | "name" | "checksum">,
    update: RunUpdate,
    options?: UpdateOptions,
  ): Promise<number> {
    this.#lastId += 1;
    const id = this.#lastId;
    await insertRun(this.#connection, { id, kind: "migration", version, name, checksum, ...update }, options);
    const earlier = this.#interrupted.get(versionKey(version));
    if (earlier) await deleteRun(this.#connection, earlier.id);
    return id;
  }

  async #perform(
    { migration, script, recordedOnly }: Task,
    direction: Direction,
    books: Omit<Bookkeeping, "unfinished">,
  ): Promise<MigrationOutcome> {
    const { version, name, label, transition } = migration;
    this.#connection.report({ type: "migration", direction, version, name });
    const started = performance.now();
    const steps = script ? await this.#execute(label, script, books) : [];
    // A migration that was only recorded leaves the snapshot to the `auto` run that made its change.
    if (transition !== undefined && (script || direction === "up"))
      await recordTransition(this.#connection, transition, direction);
    return {
      ...outcomeOf(migration, steps),
      ...(recordedOnly && { recordedOnly }),
      durationMs: Math.round(performance.now() - started),
    };
  }

  async #execute(label: string, script: Script, books: Omit<Bookkeeping, "unfinished">): Promise<string[]> {
    requireRepeatable(label, books.saved, script.hash);
    const records = this.#hasUnfinishedAuto
      ? (await unfinishedRuns(this.#connection)).flatMap((run) => run.records)
      : [];
    const unfinished = new Set(records.flatMap(({ name, formerName }) => [name, formerName]));
    const execution = new Execution(this.#connection, script, { ...books, unfinished });
    try {
      await execution.run();
      return execution.steps;
    } catch (error) {
      const failure = await codeFailure(label, error);
      if (execution.hasBegun) failure.message += `\n\n${NOT_UNDONE}`;
      throw failure;
    }
  }
}
