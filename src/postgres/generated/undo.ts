/*
 * The `down` in a generated file brings back only the shape, since it was written with no database. Where the trash has
 * the data, the way back is planned from the transition instead, as for an `auto` run.
 */

import type { Run } from "../../core/backend/history.js";
import type { MigrationOutcome } from "../../core/backend/migrations.js";
import { LateHazard } from "../../core/backend/plans.js";
import { MoultError, RefusedError } from "../../core/errors.js";
import type { PlanningOptions } from "../../core/options.js";
import { refusedHazards } from "../../core/plan/allow.js";
import { allowFlag } from "../../core/text/allow-flag.js";
import type { Hooks } from "../apply/run-steps.js";
import { runGuarded } from "../auto/applying/apply.js";
import { readAfterRenames } from "../auto/applying/concurrent-changes.js";
import { pendingOf } from "../auto/applying/run-recorder.js";
import type { Connection } from "../connection/connection.js";
import { type AutoDetails, changedIds } from "../history/run-details.js";
import { runDetails, updateRun } from "../history/runs.js";
import { outcomeOf } from "../migrations/migration.js";
import type { MigrationDetails, Task } from "../migrations/migrator.js";
import { preview } from "../migrations/run/preview.js";
import { idOf } from "../schema/ids.js";
import { qualifiedName } from "../schema/quote.js";
import type { Entry } from "../trash/entry.js";
import { statementsHash } from "../trash/migrations/statements.js";
import { restoredEntries } from "../trash/restore/notes.js";
import { migrationToken } from "../trash/tokens.js";
import { enterUndo, nullableNote, type PlannedUndo, prepareUndo } from "../undo/planning.js";
import { inDefaultSchema, placed, type Transition } from "./transitions.js";

export async function hasGeneratedDown({ migration }: Task): Promise<boolean> {
  const { sql } = await preview(migration, await migration.script("down"));
  return (migration.transition as Transition).trash?.hashes.down === statementsHash(sql);
}

/** What an `auto` run would have stored for the same change. */
function detailsOf(connection: Connection, { migration }: Task, begun: MigrationDetails["undo"]): AutoDetails {
  const transition = migration.transition as Transition;
  const { before, after } = placed(transition, connection);
  const ids = inDefaultSchema(transition.before, connection.server.defaultSchema).map(idOf);
  const undo = (transition.trash?.undo ?? []).map((each) => ({ ...each, id: ids[each.at] ?? "" }));
  return {
    before: [...new Set([...before.keys(), ...after.keys()])].map((id) => ({ id, live: before.get(id) })),
    undoing: undo.flatMap(({ id, hints }) =>
      hints && (!begun?.hasRenamed || hints.renamedLabels) ? [[id, hints]] : [],
    ),
    reversals: undo.flatMap(({ id, reversal }) => (reversal ? [{ id, ...reversal }] : [])),
    tokens: [migrationToken(migration.version)],
    pending: begun?.pending,
  };
}

/** A file's `down` drops what it made with no question. It stops at rows that a conversion would change, and so does this. */
function requireRunnable({ plan, draft }: PlannedUndo, label: string, { allow }: PlanningOptions): void {
  const converted = new Set(
    draft.ordered.flatMap(({ operation: { loss } }) => (loss && !loss.isDrop ? [loss.object] : [])),
  );
  const hazards = refusedHazards(
    plan.hazards.filter(({ kind, object }) => kind === "data-loss" && converted.has(object)),
    allow,
  );
  if (plan.problems.length + hazards.length === 0) return;
  const reasons = [...plan.problems, ...hazards].map(({ message }) => `  ${message}`);
  const ways = plan.problems.map(({ hint, query }) => `${hint} This finds them: ${query}`);
  if (hazards.length > 0) ways.push(`To go on, run it again with ${allowFlag(hazards)}`);
  throw new RefusedError("refused", [`${label} is not rolled back, and nothing was changed.`, ...reasons].join("\n"), {
    hint: ways.join("\n"),
  });
}

interface Undo {
  run: Run;
  historySql(): string[];
  options: PlanningOptions;
}

function hooksFor(
  connection: Connection,
  task: Task,
  undo: Undo,
  known: { planned: PlannedUndo; details: AutoDetails; stored: MigrationDetails },
): Hooks {
  const { planned, details, stored } = known;
  const pending = pendingOf(planned.sources, [...changedIds(details), ...(details.pending?.ids ?? [])]);
  const save = (more: MigrationDetails["undo"]): Promise<void> =>
    updateRun(connection, undo.run.id, { details: { ...stored, undo: { ...stored.undo, pending, ...more } } });
  return {
    enter: (first, last) => enterUndo(connection, known, first, last),
    prepare: async () => {},
    begin: () => save({}),
    async pass(first, last) {
      await readAfterRenames(connection, planned, first, last);
      if (planned.sources.slice(first, last + 1).some(({ renames }) => renames)) await save({ hasRenamed: true });
    },
    async finish() {
      await task.alsoRecord?.();
      await connection.session.script(undo.historySql().join(";\n"));
    },
    originOf: () => task.migration.label,
  };
}

/**
 * Whether only columns that come back without their values stand in the way. The file's own `down` then gets further,
 * since it leaves out the constraints that the rows break, and it can restore all but a conversion.
 */
function isBetterAsWritten({ plan, draft }: PlannedUndo): boolean {
  const entries = restoredEntries(draft);
  const isInvolved = ({ kind, relation }: Entry): boolean =>
    kind === "values" || plan.problems.some(({ query }) => query.includes(qualifiedName(relation)));
  return plan.problems.length > 0 && !entries.some(isInvolved);
}

/** Gives nothing, and changes nothing, where the file's own `down` should run instead. */
export async function undoGenerated(
  connection: Connection,
  task: Task,
  undo: Undo,
): Promise<MigrationOutcome | undefined> {
  const { migration } = task;
  const started = performance.now();
  const stored = ((await runDetails(connection, undo.run.id)) ?? {}) as MigrationDetails;
  const details = detailsOf(connection, task, stored.undo);
  const planned = await prepareUndo(connection, details, undo.options);
  if (!stored.undo && isBetterAsWritten(planned)) return undefined;
  requireRunnable(planned, migration.label, undo.options);
  connection.report({ type: "migration", direction: "down", version: migration.version, name: migration.name });
  try {
    await runGuarded(connection, planned, hooksFor(connection, task, undo, { planned, details, stored }));
  } catch (error) {
    if (!(error instanceof LateHazard)) throw error;
    throw new RefusedError(
      "refused",
      `${migration.label} is not rolled back, and nothing was changed.\n  ${error.message}`,
      {
        hint: "Those rows were written just now. Run it again.",
      },
    );
  }
  for (const message of [...planned.nullable.values()].map(nullableNote))
    connection.report({ type: "warning", message });
  return {
    ...outcomeOf(
      migration,
      planned.plan.steps.map(({ sql }) => sql),
    ),
    durationMs: Math.round(performance.now() - started),
  };
}

/** The statements of the planned way back. Gives nothing where the file's own run, or the database is not ready for a plan. */
export async function previewUndo(connection: Connection, task: Task): Promise<MigrationOutcome | undefined> {
  if (!(await hasGeneratedDown(task))) return undefined;
  try {
    const planned = await prepareUndo(connection, detailsOf(connection, task, undefined), {});
    const { plan } = planned;
    if (isBetterAsWritten(planned)) return undefined;
    return outcomeOf(
      task.migration,
      plan.steps.map(({ sql }) => sql),
    );
  } catch (error) {
    if (error instanceof MoultError) return undefined;
    throw error;
  }
}
