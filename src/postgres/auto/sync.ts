import type { SchemaSync } from "../../core/backend/plans.js";
import type { PlanningOptions, ScopeOptions } from "../../core/options.js";
import type { Connection } from "../connection/connection.js";
import type { SchemaObject } from "../schema/objects.js";
import type { Source } from "../sources.js";
import { modelsHash, RunModels } from "./models.js";
import type { Planned } from "./planning/planning.js";
import { isUpToDate, rememberModels } from "./up-to-date.js";

export function syncWith(
  connection: Connection,
  source: Source,
  options: ScopeOptions & PlanningOptions,
): SchemaSync<SchemaObject> {
  const models = new RunModels(source, options);

  // Most runs have nothing to do, and never load the planner.
  async function makePlan(): Promise<Planned> {
    const { planModels } = await import("./planning/planning.js");
    return planModels(connection, await models.desired(), options);
  }

  return {
    isUpToDate: () => isUpToDate(connection, models, options),
    modelsHash: async () => modelsHash(await models.desired()),
    async plan() {
      const planned = await makePlan();
      return {
        plan: planned.plan,
        apply: async () => (await import("./applying/apply.js")).applyPlanned(connection, planned),
      };
    },
    planToSave: async () => (await import("./saved-plan.js")).contentToSave(connection, await makePlan()),
    rememberSource: () => rememberModels(connection, models),
  };
}
