import { randomUUID } from "node:crypto";
import type { Run } from "../../core/backend/history.js";
import type { PreparedUndo } from "../../core/backend/plans.js";
import { sameForm } from "../../core/compare.js";
import type { PlanningOptions } from "../../core/options.js";
import type { Hooks } from "../apply/run-steps.js";
import { affectedIds } from "../auto/applying/affected.js";
import { runGuarded } from "../auto/applying/apply.js";
import { readAfterRenames } from "../auto/applying/concurrent-changes.js";
import { requireGrantResults } from "../auto/applying/grant-results.js";
import { entriesSoFar, entryOf, otherEntries, readAffected } from "../auto/applying/recording.js";
import { requireRights } from "../auto/applying/rights.js";
import { pendingOf } from "../auto/applying/run-recorder.js";
import type { Connection } from "../connection/connection.js";
import { type AutoDetails, autoDetails, changedIds } from "../history/run-details.js";
import { updateRun } from "../history/runs.js";
import { writeSnapshot } from "../history/snapshot.js";
import { ensureHistory } from "../history/tables.js";
import type { Change } from "../plan/plan.js";
import { idOf, nameInId } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { enterUndo, type PlannedUndo, prepareUndo } from "./planning.js";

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
    enter: (first, last) => enterUndo(connection, { planned, details }, first, last),
    prepare: () => ensureHistory(connection),
    // Mark the run as running, so that `auto` or `rollback` can finish an undo that stops part way.
    begin: () => updateRun(connection, run.id, { state: "running", details: { ...details, pending } }),
    async pass(first, last) {
      await readAfterRenames(connection, planned, first, last);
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
      await updateRun(connection, run.id, { state: "rolled_back", details });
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
  const stored = await autoDetails(connection, run);
  // What the undo drops is kept under the run's token, which a run of moult 0.1.0 does not have yet.
  const details = { ...stored, tokens: stored.tokens?.length ? stored.tokens : [randomUUID()] };
  const planned = await prepareUndo(connection, details, options);
  const { plan } = planned;
  const created = plan.changes.filter(
    ({ action, kind }) => action === "create" && (kind === "column" || kind === "table"),
  );
  return {
    plan,
    emptyColumns: created.map(({ id }) => nameInId(id)),
    // A column's rename is given under its table's new name.
    nameAfter: (name) => renamedBy(plan.changes, "column", renamedBy(plan.changes, "table", name)),
    async apply() {
      await requireRights(connection, planned);
      await runGuarded(connection, planned, undoHooks(connection, run, planned, details));
      return { isRecorded: true };
    },
  };
}
