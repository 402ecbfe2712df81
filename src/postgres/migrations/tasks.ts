import type { Direction, MigrationOutcome } from "../../core/backend/migrations.js";
import type { Connection } from "../connection/connection.js";
import type { KeptAccess } from "../generated/kept-access.js";
import type { Transition } from "../generated/transitions.js";
import { type LoadedMigration, outcomeOf, type Script } from "./migration.js";
import type { Task } from "./migrator.js";
import { preview } from "./run/preview.js";
import type { Source } from "./sql/source.js";
import type { Statement } from "./sql/statement.js";

/** Stands in for a migration of which only the history is to be written. */
const NOTHING_TO_RUN: Script = { transaction: true, retry: true, start: async () => [] };

/** It brings the planner and the catalog along, which only a generated migration needs. */
const loadTransitions = () => import("../generated/transitions.js");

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

export async function runningTask(
  connection: Connection,
  migration: LoadedMigration,
  direction: Direction,
): Promise<Task> {
  const script = await migration.script(direction);
  const hasEntries =
    direction === "down" &&
    (await (await import("../trash/migrations/way-back.js")).checkEntries(connection, migration, script));
  if (migration.transition === undefined) return { migration, script, hasEntries };
  let start: Script["start"] = (sink) => script.start(sink);
  return {
    migration,
    hasEntries,
    script: { ...script, start: (sink) => start(sink) },
    async verify() {
      const { verifyExpectations } = await import("../generated/verify.js");
      start = enclosed(script, migration.label, await verifyExpectations(connection, migration, direction, script));
    },
    ...keepingSnapshot(connection, migration, direction),
  };
}

/** Going up, the snapshot takes the migration's change. Going down it keeps it, as the database does. */
export function recordingTask(connection: Connection, migration: LoadedMigration, direction: Direction): Task {
  const task: Task = { migration, script: NOTHING_TO_RUN, recordedOnly: true };
  return direction === "up" ? { ...task, ...keepingSnapshot(connection, migration, direction) } : task;
}

export async function countAlreadyMade(connection: Connection, generated: readonly LoadedMigration[]): Promise<number> {
  return (await loadTransitions()).countAlreadyMade(connection, generated.map(transitionOf));
}

export async function previewTask(connection: Connection, task: Task): Promise<MigrationOutcome> {
  const { migration, script, recordedOnly, hasEntries } = task;
  if (recordedOnly) return { ...outcomeOf(migration, []), recordedOnly };
  const mayBePlanned = hasEntries && migration.transition !== undefined;
  const planned = mayBePlanned ? await (await import("../generated/undo.js")).previewUndo(connection, task) : undefined;
  return planned ?? preview(migration, script);
}
