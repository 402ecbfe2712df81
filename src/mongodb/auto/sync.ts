import type { SchemaSync } from "../../core/backend/plans.js";
import { RefusedError } from "../../core/errors.js";
import { hashOf } from "../../core/hash.js";
import type { PlanningOptions, ScopeOptions } from "../../core/options.js";
import { BUILD } from "../../core/version.js";
import type { Connection } from "../connection/connection.js";
import { writeVerified } from "../history/snapshot-headers.js";
import { chosenModels, collectionFilter } from "../schema/filter.js";
import { collectionNames } from "../schema/ids.js";
import type { MongoObject, Schema } from "../schema/objects.js";
import type { Source } from "../sources.js";
import type { State } from "./state.js";
import { isStillVerified, readToVerify } from "./up-to-date.js";

/** Without the lock, a read may see another run half way. A real refusal comes again when the plan is made. */
function unlessRefused(error: unknown): undefined {
  if (error instanceof RefusedError) return undefined;
  throw error;
}

/** Most runs have nothing to do, and never load the compiler or the planner. */
export function syncWith(
  connection: Connection,
  source: Source,
  options: ScopeOptions & PlanningOptions,
): SchemaSync<MongoObject> {
  const { databaseName } = connection.db;
  const ofModels = source.checksum?.();
  const { include, exclude, expand = false } = options;
  const checksum = ofModels && hashOf([BUILD, include, exclude, expand, connection.topology, ofModels]);
  const isPruned = options.prune ? collectionFilter(options, databaseName) : () => false;
  let compiled: Promise<Schema> | undefined;

  function desired(): Promise<Schema> {
    compiled ??= source.read().then(({ objects }) => chosenModels(objects, options, databaseName));
    return compiled;
  }

  async function read(): Promise<State> {
    const state = await (await import("./state.js")).readState(connection, await desired(), options);
    return expand ? { ...state, desired: (await import("../expand/expand.js")).expandedSchema(state) } : state;
  }

  async function isInStep(): Promise<boolean> {
    const state = await read().catch(unlessRefused);
    return state !== undefined && (await import("./planning.js")).isInStep(connection, state);
  }

  return {
    isUpToDate: async () =>
      (checksum !== undefined && (await isStillVerified(connection, checksum, isPruned))) || isInStep(),
    modelsHash: async () => (await import("./state.js")).modelsHash(await desired()),
    plan: async () => (await import("./planning.js")).preparePlan(connection, await read()),
    planToSave: async () => (await import("./saved-plan.js")).contentToSave(connection, await read()),
    async rememberSource() {
      // If the models were not compiled, the snapshot has their checksum already.
      if (checksum === undefined || compiled === undefined) return;
      // An expanded schema also has the collections that wait to be dropped.
      const schema = expand ? (await read().catch(unlessRefused))?.desired : await compiled;
      if (!schema) return;
      const verified = await readToVerify(connection, checksum, [...collectionNames(schema.values())]);
      if (await isInStep()) await writeVerified(connection, verified);
    },
  };
}
