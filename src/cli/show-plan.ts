import type { Plan } from "../commands/backends.js";
import type { Backend } from "../core/backend/backend.js";
import type { Style } from "../render/style.js";

/** Whether there is nothing at all to say about a plan. */
export function isBlank(plan: Plan): boolean {
  const { backend, database, defaultSchema, ...lists } = plan;
  return Object.values(lists).every((list) => list.length === 0);
}

/** Most runs have nothing to show, so they never load the renderer. */
export async function planText(plan: Plan, backend: Backend, style: Style): Promise<string> {
  const { renderPlanText } = await import("../render/plan/text.js");
  return renderPlanText(plan, await backend.describer(), style);
}
