import type { PreparedPlan } from "../../core/backend/plans.js";
import { checkAndAssemble } from "../apply/check-data.js";
import type { Connection } from "../connection/connection.js";
import { type Draft, draftPlan } from "../plan/draft.js";
import type { MongoObject } from "../schema/objects.js";
import { applyPlanned } from "./apply.js";
import { requireSameRewrites } from "./interrupted.js";
import { factsOf, type State } from "./state.js";

export function draftFor(connection: Connection, state: State): Draft {
  for (const record of state.unfinished.flatMap(({ records }) => records)) requireSameRewrites(record, state.desired);
  return draftPlan(state, { ...factsOf(connection), resumed: state.resumed });
}

export async function preparePlan(connection: Connection, state: State): Promise<PreparedPlan<MongoObject>> {
  const planned = await checkAndAssemble(connection, draftFor(connection, state));
  return {
    plan: planned.plan,
    apply: () => applyPlanned(connection, state, planned),
  };
}
