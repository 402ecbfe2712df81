import type { Run } from "../../core/backend/history.js";
import type { PreparedUndo } from "../../core/backend/plans.js";
import { sameForm } from "../../core/compare.js";
import type { PlanningOptions } from "../../core/options.js";
import type { Hooks } from "../apply/run-steps.js";
import { affectedIds } from "../auto/applying/affected.js";
import { runGuarded } from "../auto/applying/apply.js";
import { refuseConcurrentChanges } from "../auto/applying/concurrent-changes.js";
import { requireGrantResults } from "../auto/applying/grant-results.js";
import { entriesSoFar, entryOf, otherEntries, readAffected } from "../auto/applying/recording.js";
import { requireRights } from "../auto/applying/rights.js";
import { pendingOf } from "../auto/applying/run-recorder.js";
import { desiredFrom } from "../auto/models.js";
import { type Compared, compare } from "../auto/planning/comparing.js";
import { type Planned, planCompared } from "../auto/planning/planning.js";
import { readState } from "../auto/planning/state.js";
import type { Connection } from "../connection/connection.js";
import { type AutoDetails, autoDetails, changedIds, schemaBefore } from "../history/run-details.js";
import { updateRun } from "../history/runs.js";
import { writeSnapshot } from "../history/snapshot.js";
import { ensureHistory } from "../history/tables.js";
import type { Change } from "../plan/plan.js";
import { idOf, nameInId, schemaOf } from "../schema/ids.js";
import type { Column, Schema, SchemaObject } from "../schema/objects.js";
import { unfillableColumns } from "./unfillable.js";

interface PlannedUndo extends Planned {
  /** The columns that come back without their `NOT NULL`. */
  nullable: Schema;
}

/** Compares the objects that the run changed, as they are now, with how they were before it. */
async function compareWithBefore(connection: Connection, details: AutoDetails): Promise<Compared> {
  const desired = schemaBefore(details);
  const state = await readState(connection, desiredFrom(desired));
  const ids = new Set(changedIds(details));
  const recorded = new Map([...state.entries].filter(([id]) => ids.has(id)));
  // A temporary index that was attached to a partitioned index is now a part of it, and is not a leftover.
  const isAttached = (id: string): boolean => !ids.has(id) && "partOf" in (state.live.get(id) ?? {});
  const unsettled = new Set(details.pending?.ids.filter((id) => !isAttached(id)));
  return compare(connection, { ...state, unfinished: [] }, { desired, recorded, unsettled, restores: true });
}

/** Notes on the tables, columns and sequences that an undo recreates without their data. */
function lostDataNotes({ plan }: Planned, nullable: readonly Column[]): string[] {
  const created = plan.changes.filter((change) => change.action === "create");
  const tables = new Set(created.filter((change) => change.kind === "table").map((change) => change.id));
  const columns = created.filter((change) => change.kind === "column" && !tables.has(change.unit));
  return [
    ...[...tables].map((id) => `The table ${nameInId(id)} comes back empty: its rows are gone.`),
    ...columns.map(({ id }) => `The column ${nameInId(id)} comes back without its values: they are gone.`),
    ...created.flatMap(({ to }) =>
      to?.kind === "sequence" && !to.ownedBy
        ? `The sequence ${nameInId(idOf(to))} starts again: its position is gone.`
        : [],
    ),
    ...nullable.map(
      (column) =>
        `${nameInId(idOf(column))} comes back nullable, since its table has rows. Fill it, and auto makes it NOT NULL.`,
    ),
  ];
}

async function prepareUndo(
  connection: Connection,
  details: AutoDetails,
  options: PlanningOptions,
): Promise<PlannedUndo> {
  const compared = await compareWithBefore(connection, details);
  const columns = await unfillableColumns(connection, compared.reconciled.sides);
  const nullable = schemaOf(columns.map((column) => ({ ...column, notNull: undefined })));
  const { reconciled } = compared;
  const sides = { ...reconciled.sides, to: new Map([...reconciled.sides.to, ...nullable]) };
  const relaxed = { ...compared, reconciled: { ...reconciled, sides } };
  const planned = await planCompared(connection, relaxed, options);
  const notes = [
    // Leave out the notes that suggest `renamedFrom`: an undo has no model to add it to.
    ...planned.plan.notes.filter((note) => !note.includes("renamedFrom")),
    ...lostDataNotes(planned, columns),
  ];
  const forgotten = details.before.filter((each) => each.recordedOnly && !each.entry).map((each) => each.id);
  return { ...planned, nullable, plan: { ...planned.plan, notes, adopted: [], forgotten } };
}

/** Puts back the snapshot entries from before the run. An object that had drifted then shows as drifted again. */
async function restoreSnapshot(connection: Connection, planned: PlannedUndo, details: AutoDetails): Promise<void> {
  const affected = affectedIds(planned);
  const after = await readAffected(connection, planned, affected);
  const ids = new Set(details.before.map((each) => each.id));
  const entries = otherEntries(planned, (id) => ids.has(id), after, affected);
  for (const { id, entry, live } of details.before) {
    if (!entry) continue;
    const isReadAgain = affected.has(id) && live && sameForm(entry.catalog, live);
    const declared = planned.nullable.has(id) ? { ...entry.declared, notNull: undefined } : entry.declared;
    entries.set(id, isReadAgain ? entryOf(declared, after.get(id)) : entry);
  }
  // An earlier transaction of this undo may have written entries under the old names.
  const stored = planned.state.entries;
  const underOldNames = [...planned.renamed.recorded].filter(([id]) => !stored.has(id) && !entries.has(id));
  const before = new Map([...stored, ...underOldNames]);
  await writeSnapshot(connection, { before, after: entries });
}

function undoHooks(connection: Connection, run: Run, planned: PlannedUndo, details: AutoDetails): Hooks {
  const pending = pendingOf(planned.sources, [...changedIds(details), ...(details.pending?.ids ?? [])]);
  return {
    enter: (first, last) => refuseConcurrentChanges(connection, planned, first, last),
    prepare: () => ensureHistory(connection),
    // Mark the run as running, so that `auto` or `rollback` can finish an undo that stops part way.
    begin: () => updateRun(connection, run.id, { state: "running", details: { ...details, pending } }),
    async pass(first, last) {
      if (!planned.sources.slice(first, last + 1).some((source) => source.renames)) return;
      await writeSnapshot(connection, {
        before: planned.state.entries,
        after: entriesSoFar(planned, { renames: true, objects: new Set() }),
      });
      await updateRun(connection, run.id, {
        details: { ...details, pending, undoing: details.undoing.filter(([, hints]) => hints.renamedLabels) },
      });
    },
    async finish() {
      await requireGrantResults(connection, planned);
      await restoreSnapshot(connection, planned, details);
      await updateRun(connection, run.id, { state: "rolled_back" });
    },
    originOf: () => undefined,
  };
}

function renamedBy(changes: readonly Change[], kind: "table" | "column", name: string): string {
  for (const change of changes) {
    if (change.action !== "rename" || change.kind !== kind || !change.from) continue;
    const former = nameInId(idOf(change.from));
    if (name === former || name.startsWith(`${former}.`)) return nameInId(change.id) + name.slice(former.length);
  }
  return name;
}

/** Plans the undo of a run from what the history remembers of it, and the database as it is now. */
export async function planUndo(
  connection: Connection,
  run: Run,
  options: PlanningOptions,
): Promise<PreparedUndo<SchemaObject>> {
  const details = await autoDetails(connection, run);
  const planned = await prepareUndo(connection, details, options);
  const { plan } = planned;
  const createdColumns = plan.changes.filter(({ action, kind }) => action === "create" && kind === "column");
  return {
    plan,
    emptyColumns: createdColumns.map(({ id }) => nameInId(id)),
    // A column's rename is given under its table's new name.
    nameAfter: (name) => renamedBy(plan.changes, "column", renamedBy(plan.changes, "table", name)),
    async apply() {
      await requireRights(connection, planned);
      await runGuarded(connection, plan, undoHooks(connection, run, planned, details));
      return { isRecorded: true };
    },
  };
}
