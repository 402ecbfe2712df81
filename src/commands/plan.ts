import { type Database, type Target, withTarget } from "../database/target.js";
import { emptyPlan } from "../plan/empty.js";
import type { Plan } from "../plan/plan.js";
import { RunModels } from "./engine/models.js";
import { holdRejection, type ModelSource, type PlanOptions, validateOptions } from "./engine/request.js";
import { isUpToDate } from "./engine/up-to-date.js";

export async function planFor(target: Target, source: ModelSource, options: PlanOptions): Promise<Plan> {
  const models = new RunModels(target, await source, options);
  if (await isUpToDate(target, models, options)) return emptyPlan(target.session.label, target.server.defaultSchema);
  const { planModels } = await import("./engine/planning.js");
  return (await planModels(target, await models.desired(), options)).plan;
}

/**
 * What `auto` would do. It leaves nothing behind, and works for a read-only role.
 *
 * @example
 * const { steps, hazards } = await plan(process.env.DATABASE_URL, [Post, Comment]);
 */
export async function plan(db: Database, models: ModelSource, options: PlanOptions = {}): Promise<Plan> {
  holdRejection(models);
  validateOptions(options);
  return withTarget(db, options, (target) => planFor(target, models, options));
}
