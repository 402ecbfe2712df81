import { nameInId } from "../schema/ids.js";
import type { Context } from "./context.js";
import type { Hazard } from "./step.js";

export function accessHazard(id: string, message: string): Hazard {
  return { kind: "access", object: nameInId(id), message };
}

/** Whether an object holds, or leads to, data that is there before the plan. */
export function reachesExistingData(id: string, context: Context): boolean {
  if (context.from.objects.has(id)) return true;
  return context.needs.reachedFrom([id]).some((each) => context.from.get("table", each) !== undefined);
}
