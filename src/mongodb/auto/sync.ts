import type { PreparedPlan, SchemaSync } from "../../core/backend/plans.js";
import { isEqual } from "../../core/compare.js";
import { hashOf } from "../../core/hash.js";
import type { ScopeOptions } from "../../core/options.js";
import { checkAndAssemble } from "../apply/check-data.js";
import type { Connection } from "../connection/connection.js";
import { type Draft, draftPlan } from "../plan/draft.js";
import { chosenModels } from "../schema/filter.js";
import type { MongoObject, Schema } from "../schema/objects.js";
import type { Source } from "../sources.js";
import { requireSameRewrites } from "./interrupted.js";
import { factsOf, readState, type State } from "./state.js";

export function modelsHash(desired: Schema): string {
  return hashOf([...desired.values()].map(hashOf).sort());
}

function draftFor(connection: Connection, state: State): Draft {
  for (const record of state.unfinished.flatMap(({ records }) => records)) requireSameRewrites(record, state.desired);
  return draftPlan(state, { ...factsOf(connection), resumed: state.resumed });
}

export async function preparePlan(connection: Connection, state: State): Promise<PreparedPlan<MongoObject>> {
  const planned = await checkAndAssemble(connection, draftFor(connection, state));
  return {
    plan: planned.plan,
    apply: async () => (await import("./apply.js")).applyPlanned(connection, state, planned),
  };
}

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
