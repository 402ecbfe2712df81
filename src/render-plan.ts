// `renderPlan` is synchronous, so it cannot ask the registry for a describer, and names the back end itself.
// Every model file imports "moult", so scripts/bundle.js puts off loading this file until its first call.

import type { Plan } from "./commands/backends.js";
import { describer } from "./postgres/describe/describer.js";
import { type RenderOptions, renderPlanAs } from "./render/plan/render.js";

/**
 * A plan as `migrate plan` prints it.
 *
 * @example
 * console.log(renderPlan(await plan(url, [Post]), { format: "sql" }));
 */
export function renderPlan(plan: Plan, options: RenderOptions = {}): string {
  return renderPlanAs(plan, describer, options);
}
