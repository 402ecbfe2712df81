import type { SchemaSync } from "../../core/backend/plans.js";
import { isEqual } from "../../core/compare.js";
import type { ScopeOptions } from "../../core/options.js";
import type { Connection } from "../connection/connection.js";
import { chosenModels } from "../schema/filter.js";
import type { MongoObject, Schema } from "../schema/objects.js";
import type { Source } from "../sources.js";
import { draftFor, preparePlan } from "./planning.js";
import { modelsHash, readState, type State } from "./state.js";

/** MongoDB keeps no version of a collection's definition, so this reads and compares them all. */
function isUpToDate(connection: Connection, state: State): boolean {
  const { unfinished, stored, desired } = state;
  if (unfinished.length > 0 || stored.size !== desired.size) return false;
  try {
    const draft = draftFor(connection, state);
    return (
      draft.collections.length === 0 &&
      [...draft.state.desired].every(([id, object]) => isEqual(stored.get(id)?.declared, object))
    );
  } catch {
    // Without the lock, this may have seen another run half way. A real refusal comes again under the lock.
    return false;
  }
}

export function syncWith(connection: Connection, source: Source, options: ScopeOptions): SchemaSync<MongoObject> {
  let compiled: Promise<Schema> | undefined;
  function desired(): Promise<Schema> {
    compiled ??= source.read().then(({ objects }) => chosenModels(objects, options, connection.db.databaseName));
    return compiled;
  }
  const read = async (): Promise<State> => readState(connection, await desired(), options);
  return {
    isUpToDate: async () => isUpToDate(connection, await read()),
    modelsHash: async () => modelsHash(await desired()),
    plan: async () => preparePlan(connection, await read()),
    planToSave: async () => (await import("./saved-plan.js")).contentToSave(connection, await read()),
    rememberSource: async () => {},
  };
}
