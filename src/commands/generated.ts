import { asUndoTarget } from "../history/run-details.js";
import { SNAPSHOT_FORMAT } from "../history/snapshot.js";
import { writeSnapshotFiles } from "../history/snapshot-files.js";
import type { Plan } from "../plan/plan.js";
import { isEqual } from "../schema/compare.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { undoingOf } from "./engine/footprint.js";
import { planBetween } from "./engine/offline-plan.js";
import type { ModelSource } from "./engine/request.js";
import { type OfflineOptions, offlineSchemas, stateDirOf } from "./offline.js";
import type { Transition } from "./transitions.js";

interface PlannedMigration {
  up: Plan;
  down: Plan;
  transition: Transition;
  saveSnapshot(): Promise<void>;
}

function notIn(schema: Schema, other: Schema): SchemaObject[] {
  return [...schema].filter(([id, object]) => !isEqual(object, other.get(id))).map(([, object]) => object);
}

/** Plans from the snapshot files to the models and back, for a migration file. */
export async function planGenerated(models: ModelSource, options: OfflineOptions): Promise<PlannedMigration> {
  const { stored, before, after } = await offlineSchemas(models, options);
  const up = await planBetween(before, after, options);
  const former = asUndoTarget(before.values(), undoingOf(up.renamed, up.draft));
  const down = await planBetween(after, former, { online: options.online, restores: true });
  // What a pattern leaves out stays in the snapshot files as it is.
  const excluded = [...stored].filter(([id]) => !before.has(id));
  return {
    up: up.plan,
    down: down.plan,
    transition: { format: SNAPSHOT_FORMAT, before: notIn(before, after), after: notIn(after, before) },
    saveSnapshot: async () =>
      writeSnapshotFiles(stateDirOf(options), { before: stored, after: new Map([...excluded, ...after]) }),
  };
}
