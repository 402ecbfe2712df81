import type { SchemaSync } from "../../core/backend/plans.js";
import { hashOf } from "../../core/hash.js";
import type { ScopeOptions } from "../../core/options.js";
import { BUILD } from "../../core/version.js";
import type { Connection } from "../connection/connection.js";
import { writeVerified } from "../history/snapshot-headers.js";
import { chosenModels, collectionFilter } from "../schema/filter.js";
import { collectionNames } from "../schema/ids.js";
import type { MongoObject, Schema } from "../schema/objects.js";
import type { Source } from "../sources.js";
import type { State } from "./state.js";
import { isStillVerified, readToVerify } from "./up-to-date.js";

/** Most runs have nothing to do, and never load the compiler or the planner. */
export function syncWith(connection: Connection, source: Source, options: ScopeOptions): SchemaSync<MongoObject> {
  const { databaseName } = connection.db;
  const ofModels = source.checksum?.();
  const checksum = ofModels && hashOf([BUILD, options.include, options.exclude, connection.topology, ofModels]);
  const isPruned = options.prune ? collectionFilter(options, databaseName) : () => false;
  let compiled: Promise<Schema> | undefined;

  function desired(): Promise<Schema> {
    compiled ??= source.read().then(({ objects }) => chosenModels(objects, options, databaseName));
    return compiled;
  }
  const read = async (): Promise<State> => (await import("./state.js")).readState(connection, await desired(), options);
  const isInStep = async (): Promise<boolean> => (await import("./planning.js")).isInStep(connection, await read());

  return {
    isUpToDate: async () =>
      (checksum !== undefined && (await isStillVerified(connection, checksum, isPruned))) || isInStep(),
    modelsHash: async () => (await import("./state.js")).modelsHash(await desired()),
    plan: async () => (await import("./planning.js")).preparePlan(connection, await read()),
    planToSave: async () => (await import("./saved-plan.js")).contentToSave(connection, await read()),
    async rememberSource() {
      // If the models were not compiled, the snapshot has their checksum already.
      if (checksum === undefined || compiled === undefined) return;
      const verified = await readToVerify(connection, checksum, [...collectionNames((await compiled).values())]);
      if (await isInStep()) await writeVerified(connection, verified);
    },
  };
}
