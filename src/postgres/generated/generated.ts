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
import { reversalsOf } from "../undo/reversals.js";
import { expectationsOf } from "./expectations.js";
import { afterHandWritten } from "./hand-written.js";
import { hashOfSteps, type KeptData, keepsOf, undoOf, unkeepableNotes } from "./kept-data.js";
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
  const [undoing, reversals] = [undoingOf(up.renamed, up.draft), reversalsOf(up.draft)];
  const former = withUndoHints(start.schema.values(), undoing);
  const down = await planWayBack(after, former, { online: options.online, reversals });
  // A key that `down` could not restore may be missing when `up` runs again.
  const mayBeMissing = new Set(down.uncertain.keys());
  const { plan } = mayBeMissing.size === 0 ? up : await planBetween(start.schema, after, { ...options, mayBeMissing });
  const upExpects = expectationsOf(up.draft, start.schema).map((expectation) =>
    down.uncertain.has(idOf(expectation.object)) ? { ...expectation, use: "keeps" as const } : expectation,
  );
  const downExpects = expectationsOf(down.draft, after);
  const trash: KeptData = {
    keeps: { up: keepsOf(up.draft), down: keepsOf(down.draft) },
    // The transition does not say which of its changes a hand-written migration has made, and `down` leaves those.
    hashes: start.schema === before ? { up: hashOfSteps(plan.steps), down: hashOfSteps(down.plan.steps) } : {},
    undo: undoOf(transition.before, undoing, reversals),
  };
  const keepsAny = Object.values(trash.keeps).some((keeps) => Object.keys(keeps).length > 0);
  return {
    up: { ...plan, notes: [...start.notes, ...plan.notes, ...unkeepableNotes(up.draft)] },
    down: down.plan,
    transition: {
      ...transition,
      ...(upExpects.length > 0 && { upExpects }),
      ...(downExpects.length > 0 && { downExpects }),
      ...(keepsAny && { trash }),
    } satisfies Transition,
    saveSnapshot: async () => writeSnapshotFiles(options.stateDir, { before, after }),
  };
}
