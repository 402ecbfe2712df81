import { type History, runsByVersion } from "../migrations/history.js";
import { timeOf } from "../migrations/new-file.js";
import { versionKey } from "../migrations/versions.js";
import type { Connection } from "../postgres/connection/connection.js";
import { DatabaseError } from "../postgres/connection/errors.js";
import type { KeptAccess } from "../postgres/generated/kept-access.js";
import type { Transition } from "../postgres/generated/transitions.js";
import type { Run } from "../postgres/history/runs.js";
import {
  type Direction,
  type LoadedMigration,
  type MigrationOutcome,
  outcomeOf,
  type Script,
} from "../postgres/migrations/migration.js";
import { detailsOf, NOTHING_TO_RUN, type Task } from "../postgres/migrations/migrator.js";
import { preview } from "../postgres/migrations/run/preview.js";
import type { Source } from "../postgres/migrations/sql/source.js";
import type { Statement } from "../postgres/migrations/sql/statement.js";

/** How far the server's clock may be behind the one that named a file. */
const CLOCK_MARGIN = 60 * 60 * 1000;
/** A column, relation, other object, function or schema that is there already. */
const DUPLICATES = ["42701", "42P07", "42710", "42723", "42P06"];

/** It brings the planner and the catalog along, which only a generated migration needs. */
const loadTransitions = () => import("../postgres/generated/transitions.js");

function transitionOf(migration: LoadedMigration): Transition {
  return migration.transition as Transition;
}

function keepingSnapshot(
  connection: Connection,
  migration: LoadedMigration,
  direction: Direction,
): Pick<Task, "alsoRecord"> {
  if (migration.transition === undefined) return {};
  return {
    async alsoRecord() {
      const { recordTransition } = await loadTransitions();
      await recordTransition(connection, transitionOf(migration), direction);
    },
  };
}

/** The script with more SQL before and after it. Only a script that is one transaction has any before. */
function enclosed(script: Script, label: string, { opening, closing }: KeptAccess): Script["start"] {
  const source = (text: string): Source => ({ text, label, isFile: false });
  const statements = (list: string[]): Statement[] =>
    list.map((sql) => ({ sql, source: source(sql), start: 0, role: "atomic" }));
  return async (sink) => {
    if (opening.length > 0) await sink.execute(statements(opening));
    const own = await script.start(sink);
    if (closing.length === 0 || !script.transaction) return [...own, ...statements(closing)];
    await sink.execute(own);
    return statements(closing);
  };
}

async function runningTask(connection: Connection, migration: LoadedMigration, direction: Direction): Promise<Task> {
  const script = await migration.script(direction);
  if (migration.transition === undefined) return { migration, script };
  let start: Script["start"] = (sink) => script.start(sink);
  return {
    migration,
    script: { ...script, start: (sink) => start(sink) },
    async verify() {
      const { verifyExpectations } = await import("../postgres/generated/verify.js");
      start = enclosed(script, migration.label, await verifyExpectations(connection, migration, direction, script));
    },
    ...keepingSnapshot(connection, migration, direction),
  };
}

/**
 * A run from before a file was written cannot have made the changes of the files after it. Without this, files that
 * cancel out in shape, such as a column dropped and added again, would be skipped wherever `auto` has ever run.
 */
function mayHaveRunSince(run: Run, migration: LoadedMigration): boolean {
  return Date.parse(run.startedAt) + CLOCK_MARGIN >= (timeOf(migration.version) ?? 0);
}

/**
 * How many of these generated migrations, from the first, the database already has. After `auto` has made several
 * changes to one table, the first of their files no longer matches it alone.
 */
export async function countMade(
  connection: Connection,
  history: History,
  generated: LoadedMigration[],
): Promise<number> {
  const [first] = generated;
  if (first === undefined) return 0;
  const lastAuto = history.runs.findLast((run) => run.kind === "auto" && run.state !== "rolled_back");
  // One that stopped part way may look made with its rows still unfilled, unless `auto` has been there since.
  const begun = runsByVersion(history, "running").get(versionKey(first.version));
  if (begun && begun.id > (lastAuto?.id ?? 0)) return 0;
  const { countAlreadyMade } = await loadTransitions();
  const candidates = lastAuto && mayHaveRunSince(lastAuto, first) ? generated : [first];
  return countAlreadyMade(connection, candidates.map(transitionOf));
}

/** A generated migration that trips over its own result is not mended by editing it. */
export function withHintIfPartlyMade(error: unknown, migration: LoadedMigration): unknown {
  const isPartlyMade = error instanceof DatabaseError && DUPLICATES.includes(error.sqlState);
  if (!isPartlyMade || migration.transition === undefined) return error;
  const hint = "The database has a part of this change. Make the rest with `migrate auto`; `up` then only records it.";
  return Object.assign(error, { hint });
}

export function upTask(connection: Connection, migration: LoadedMigration): Promise<Task> {
  return runningTask(connection, migration, "up");
}

/** Records a generated migration whose change is there already. */
export function recordingTask(connection: Connection, migration: LoadedMigration): Task {
  const details = { recordedOnly: true } as const;
  return { migration, script: NOTHING_TO_RUN, details, ...keepingSnapshot(connection, migration, "up") };
}

/**
 * Throws if the migration cannot be undone. One that was only recorded is only forgotten: the change belongs to the
 * `auto` run that made it, or was in the database before moult.
 */
export async function downTask(
  connection: Connection,
  migration: LoadedMigration,
  run: Run | undefined,
): Promise<Task> {
  const details = migration.transition === undefined ? {} : await detailsOf(connection, run);
  if (details.recordedOnly) return { migration, script: NOTHING_TO_RUN, details };
  return runningTask(connection, migration, "down");
}

/** What a task would do. */
export async function previewTask({ migration, script, details }: Task): Promise<MigrationOutcome> {
  return details?.recordedOnly ? { ...outcomeOf(migration, []), recordedOnly: true } : preview(migration, script);
}
