import type { OfflinePlanner, RouteOptions } from "../core/backend/offline.js";
import { UNKNOWN_SCHEMA } from "../core/names.js";
import { expandedSchema } from "./expand/expand.js";
import { heldOtherwise, withHeldNotes } from "./expand/held.js";
import { writeSnapshotFiles } from "./history/snapshot-files.js";
import { findClashes } from "./migrations/merged-branches.js";
import { transitionBetween } from "./migrations/transitions.js";
import { assemble } from "./plan/assemble.js";
import { draftBetween } from "./plan/draft.js";
import { wayBack } from "./plan/way-back.js";
import { chosenModels, filterSchema } from "./schema/filter.js";
import type { MongoObject, Plan, Schema } from "./schema/objects.js";

function planBetween(before: Schema, after: Schema): Plan {
  const facts = { database: UNKNOWN_SCHEMA, isSharded: true };
  return withHeldNotes(assemble(draftBetween({ live: before, before, after }, facts)).plan, after);
}

function destination(before: Schema, models: Schema, { expand }: RouteOptions): Schema {
  if (!expand) return models;
  const recorded = new Map([...before].map(([id, declared]) => [id, { declared }]));
  return expandedSchema({ desired: models, recorded, live: before });
}

export const offlinePlanner: OfflinePlanner<MongoObject> = {
  async plan(from, to, options) {
    const [wanted, stored] = [await to.read(), await from.read()];
    const before = filterSchema(stored.objects, options, UNKNOWN_SCHEMA);
    const models = chosenModels(wanted.objects, options, UNKNOWN_SCHEMA);
    return planBetween(before, destination(before, models, options));
  },
  async planMigration(from, to, { stateDir, expand }) {
    const [models, before] = [(await to.read()).objects, (await from.read()).objects];
    const after = destination(before, models, { expand });
    const up = planBetween(before, after);
    if (up.steps.length === 0 && heldOtherwise(after, before).length === 0) return undefined;
    return {
      up,
      down: planBetween(after, wayBack(before, after)),
      transition: transitionBetween(before, after),
      saveSnapshot: async () => writeSnapshotFiles(stateDir, { before, after }),
    };
  },
  findClashes,
};
