import type { GeneratedMigration } from "../../core/backend/offline.js";
import { isEqual } from "../../core/compare.js";
import type { OnlineMode } from "../../core/options.js";
import { listFiles } from "../../migrations/files.js";
import { undoingOf } from "../auto/applying/affected.js";
import { planBetween } from "../auto/planning/offline-plan.js";
import { withUndoHints } from "../history/run-details.js";
import { SNAPSHOT_FORMAT } from "../history/snapshot.js";
import { writeSnapshotFiles } from "../history/snapshot-files.js";
import { idOf, schemaOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { expectationsOf } from "./expectations.js";
import { afterHandWritten } from "./hand-written.js";
import type { Transition } from "./transitions.js";
import { planWayBack } from "./way-back.js";

function notIn(schema: Schema, other: Schema): SchemaObject[] {
  return [...schema].filter(([id, object]) => !isEqual(object, other.get(id))).map(([, object]) => object);
}

/** Plans from the snapshot files to the models and back, for a migration file. Gives nothing if they agree. */
export async function planGenerated(
  { before, after }: { before: Schema; after: Schema },
  options: { stateDir: string; online?: OnlineMode },
): Promise<GeneratedMigration<SchemaObject> | undefined> {
  const follows = (await listFiles(options)).at(-1)?.version ?? "0";
  const transition = { format: SNAPSHOT_FORMAT, follows, before: notIn(before, after), after: notIn(after, before) };
  const whole = await planBetween(before, after, options);
  if (whole.plan.steps.length === 0) return undefined;

  const changed = schemaOf([...transition.before, ...transition.after]);
  const start = await afterHandWritten({ before, after, changed }, options);
  const up = start.schema === before ? whole : await planBetween(start.schema, after, options);
  const former = withUndoHints(start.schema.values(), undoingOf(up.renamed, up.draft));
  const down = await planWayBack(after, former, options.online);
  // A key that `down` could not restore may be missing when `up` runs again.
  const mayBeMissing = new Set(down.uncertain.keys());
  const { plan } = mayBeMissing.size === 0 ? up : await planBetween(start.schema, after, { ...options, mayBeMissing });
  const upExpects = expectationsOf(up.draft, start.schema).map((expectation) =>
    down.uncertain.has(idOf(expectation.object)) ? { ...expectation, use: "keeps" as const } : expectation,
  );
  const downExpects = expectationsOf(down.draft, after);
  return {
    up: { ...plan, notes: [...start.notes, ...plan.notes] },
    down: down.plan,
    transition: {
      ...transition,
      ...(upExpects.length > 0 && { upExpects }),
      ...(downExpects.length > 0 && { downExpects }),
    } satisfies Transition,
    saveSnapshot: async () => writeSnapshotFiles(options.stateDir, { before, after }),
  };
}
