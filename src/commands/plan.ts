import { type Database, type Target, withTarget } from "../database/target.js";
import { emptyPlan } from "../plan/empty.js";
import type { Plan } from "../plan/plan.js";
import { compileAllCached, compileNeeded } from "./engine/compiling.js";
import { holdRejection, type ModelSource, type PlanOptions, validateOptions } from "./engine/request.js";
import { glance } from "./engine/seal.js";
import { isInStep, survey } from "./engine/survey.js";

export async function planFor(target: Target, models: ModelSource, options: PlanOptions): Promise<Plan> {
  const nothing = emptyPlan(target.session.label, target.server.defaultSchema);
  const first = await glance(target, models, options);
  if (first.isInStep) return nothing;
  const found = await survey(target, await compileNeeded(target, models, first, options), first.seen);
  if (isInStep(found, options)) return nothing;
  const { prepare } = await import("./engine/prepare.js");
  const { planned } = await prepare(target, found, options, () => compileAllCached(target, models, first, options));
  return planned.plan;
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
