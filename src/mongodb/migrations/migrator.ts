import type { UpdateOptions } from "mongodb";
import type { AppliedMigration, History, Run } from "../../core/backend/history.js";
import type {
  Direction,
  LoadedMigration,
  MigrationOutcome,
  MigrationTask,
  Migrator,
} from "../../core/backend/migrations.js";
import { RefusedError } from "../../core/errors.js";
import { codeFailure } from "../../migrations/code-errors.js";
import { appliedKeys, runsByVersion } from "../../migrations/history.js";
import { versionKey } from "../../migrations/versions.js";
import type { Connection } from "../connection/connection.js";
import { unfinishedRuns } from "../history/run-details.js";
import { deleteRun, insertRun, type RunUpdate, readDetails, UNCONFIRMED, updateRun } from "../history/runs.js";
import { addVersion, removeVersion } from "../history/versions.js";
import { handOverEntries } from "../trash/entries.js";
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
import { RESTORE_REFUSED } from "./unfit-data.js";

export interface Task extends MigrationTask {
  direction: Direction;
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
    let latest = details?.progress;
    function save(progress: Progress): Promise<void> {
      latest = progress;
      return write({ details: { progress } }, guidesNextAttempt(progress) ? undefined : UNCONFIRMED);
    }
    const outcome = await this.#perform(task, { saved: details?.progress, save, run: () => id });
    if (id === undefined) await write({ details: { ...details, recordedOnly } });
    // The version decides whether it has run. The next command brings a run that says otherwise in step.
    await addVersion(this.#connection, migration.version);
    const forDown: MigrationDetails = { recordedOnly, kept: latest?.kept, overwritten: latest?.overwritten };
    await write({ state: "done", durationMs: outcome.durationMs, steps: outcome.sql, details: forDown }, UNCONFIRMED);
    return outcome;
  }

  async runDown(task: Task, { row, run }: AppliedMigration): Promise<MigrationOutcome> {
    const details = run && (await readDetails<MigrationDetails>(this.#connection, run.id));
    const save: Bookkeeping["save"] = async (progress) =>
      run && updateRun(this.#connection, run.id, { details: { ...details, progress } });
    if (this.#interrupted.size > 0) await forgetDoneCalls(this.#connection);
    const kept = task.script?.isReverse ? details?.kept : undefined;
    const books = { saved: details?.progress, save, run: () => run?.id, kept, overwritten: details?.overwritten };
    const outcome = await this.#perform(task, books);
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
    if (!earlier) return id;
    await handOverEntries(this.#connection, { from: earlier.id, to: id });
    await deleteRun(this.#connection, earlier.id);
    return id;
  }

  async #perform(
    { migration, direction, script, recordedOnly }: Task,
    books: Omit<Bookkeeping, "unfinished" | "version" | "direction">,
  ): Promise<MigrationOutcome> {
    const { version, name, label, transition } = migration;
    this.#connection.report({ type: "migration", direction, version, name });
    const started = performance.now();
    const steps = script ? await this.#execute(label, script, { ...books, version, direction }) : [];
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
      if (error instanceof RefusedError && error.code === RESTORE_REFUSED && !execution.hasBegun) throw error;
      const failure = await codeFailure(label, error);
      if (execution.hasBegun) failure.message += `\n\n${NOT_UNDONE}`;
      throw failure;
    }
  }
}
