import type { PlanningOptions } from "../options.js";
import type { AppliedMigration, History, HistoryOptions, Run } from "./history.js";

export type Direction = "up" | "down";

/** A migration that is ready to run. `Script` is the back end's form of one direction of it. */
export interface LoadedMigration<Script = unknown> {
  version: string;
  name: string;
  /** Names it in messages. */
  label: string;
  file?: string;
  checksum?: string;
  /** What `gen.migration --auto` wrote about the schema before and after. */
  transition?: unknown;
  /** Throws if the migration cannot go that way. */
  script(direction: Direction): Promise<Script>;
}

/** What a migration did, or would do. */
export interface MigrationOutcome {
  kind: "migration";
  version: string;
  name: string;
  file?: string;
  /** Its statements, with no closing semicolons, and with passwords hidden. */
  sql: string[];
  /** In a dry run: its code needs the result of the last statement, so what follows cannot be known. */
  incomplete?: true;
  /** The database already had the change, so only the history is written. */
  recordedOnly?: true;
  /** Left out in a dry run. */
  durationMs?: number;
}

type Parts<Script> = Pick<LoadedMigration<Script>, "script" | "transition">;

/** Turns what a user wrote into scripts. `label` names the migration in errors. None of its functions run yet. */
export interface MigrationReader<Script = unknown> {
  /** Reads the text of a `.sql` file. */
  readSql(label: string, text: string): Promise<Parts<Script>>;
  /** Reads what a TypeScript or JavaScript file exports. With `code`, the file's text, errors can point at a line. */
  readCode(exported: unknown, source: { label: string; code?: string }): Parts<Script>;
}

/** One direction of a migration, as a `MigrationRunner` made it. */
export interface MigrationTask {
  migration: LoadedMigration;
  /** Only the history is written, and none of its statements run. */
  recordedOnly?: true;
}

/** Runs migrations on one database. The commands decide which ones run, and in what order. */
export interface MigrationRunner {
  /** A task that runs the migration. It throws if the migration cannot go that way. */
  runningTask(migration: LoadedMigration, direction: Direction): Promise<MigrationTask>;
  /** A task that only adds the migration to the history, or takes it out. */
  recordingTask(migration: LoadedMigration, direction: Direction): MigrationTask;
  /** Whether this run of a migration was a `recordingTask`. */
  wasOnlyRecorded(run: Run): Promise<boolean>;
  /** How many of these generated migrations, from the first, the database already has the changes of. */
  countAlreadyMade(generated: readonly LoadedMigration[]): Promise<number>;
  /** Whether a migration failed because something that it creates is there already. */
  isDuplicateError(error: unknown): boolean;
  /** What a task would do. It changes nothing. */
  preview(task: MigrationTask): Promise<MigrationOutcome>;
  /** Runs `work` under the migration lock, and under the locks of other tools that share the history. */
  withLock<R>(options: HistoryOptions, work: (locked: LockedHistory) => Promise<R>): Promise<R>;
}

/** A migration file, as the history keeps it. */
export interface MarkedMigration {
  version: string;
  name: string;
  checksum: string;
}

/** The history while no one else can write it. */
export interface LockedHistory {
  /** As it was when the lock was taken. */
  readonly history: History;
  /** Creates the history if it is missing, and gets ready to run tasks. */
  openMigrator(): Promise<Migrator>;
  /** Records all of these as run, or none. The snapshot takes the changes of those that are `generated`. */
  markAsRun(migrations: readonly MarkedMigration[], generated: readonly LoadedMigration[]): Promise<void>;
}

export interface Migrator {
  /** Whether the task's version has run by now. Another tool may have had a turn since the history was read. */
  isApplied(task: MigrationTask): Promise<boolean>;
  /** Runs the task, and adds its version and its run. Ask `isApplied` first. */
  runUp(task: MigrationTask): Promise<MigrationOutcome>;
  /** Runs the task, removes its version, and marks its run as rolled back. */
  runDown(task: MigrationTask, applied: AppliedMigration, options?: PlanningOptions): Promise<MigrationOutcome>;
}
