import { asUndoTarget } from "../history/run-details.js";
import { SNAPSHOT_FORMAT } from "../history/snapshot.js";
import { writeSnapshotFiles } from "../history/snapshot-files.js";
import type { OnlineMode } from "../plan/facts.js";
import type { Plan } from "../plan/plan.js";
import { isEqual } from "../schema/compare.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { undoingOf } from "./engine/footprint.js";
import { planBetween } from "./engine/offline-plan.js";
import type { ModelSource } from "./engine/request.js";
import { offlineSchemas } from "./offline.js";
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
export async function planGenerated(
  models: ModelSource,
  options: { stateDir: string; online?: OnlineMode },
): Promise<PlannedMigration> {
  const { before, after } = await offlineSchemas(models, options);
  const up = await planBetween(before, after, options);
  const former = asUndoTarget(before.values(), undoingOf(up.renamed, up.draft));
  const down = await planBetween(after, former, { online: options.online, restores: true });
  return {
    up: up.plan,
    down: down.plan,
    transition: { format: SNAPSHOT_FORMAT, before: notIn(before, after), after: notIn(after, before) },
    saveSnapshot: async () => writeSnapshotFiles(options.stateDir, { before, after }),
  };
}
