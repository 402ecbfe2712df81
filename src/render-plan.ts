// `renderPlan` is synchronous, so it cannot ask the registry for a describer, and names the back ends itself.
// Every model file imports "moult", so scripts/bundle.js puts off loading this file until its first call.

import type { Plan } from "./commands/backends.js";
import { describer as mongodb } from "./mongodb/describe/describer.js";
import { describer as postgres } from "./postgres/describe/describer.js";
import { type RenderOptions, renderPlanAs } from "./render/plan/render.js";

/**
 * A plan as `migrate plan` prints it.
 *
 * @example
 * console.log(renderPlan(await plan(url, [Post]), { format: "sql" }));
 */
export function renderPlan(plan: Plan, options: RenderOptions = {}): string {
  return renderPlanAs(plan, plan.backend === "mongodb" ? mongodb : postgres, options);
}
