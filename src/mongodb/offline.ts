import type { OfflinePlanner } from "../core/backend/offline.js";
import { UNKNOWN_SCHEMA } from "../core/names.js";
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
  return assemble(draftBetween({ live: before, before, after }, facts)).plan;
}

export const offlinePlanner: OfflinePlanner<MongoObject> = {
  async plan(from, to, filter) {
    const [wanted, stored] = [await to.read(), await from.read()];
    const before = filterSchema(stored.objects, filter, UNKNOWN_SCHEMA);
    return planBetween(before, chosenModels(wanted.objects, filter, UNKNOWN_SCHEMA));
  },
  async planMigration(from, to, { stateDir }) {
    const [after, before] = [(await to.read()).objects, (await from.read()).objects];
    const up = planBetween(before, after);
    if (up.steps.length === 0) return undefined;
    return {
      up,
      down: planBetween(after, wayBack(before, after)),
      transition: transitionBetween(before, after),
      saveSnapshot: async () => writeSnapshotFiles(stateDir, { before, after }),
    };
  },
  findClashes,
};
