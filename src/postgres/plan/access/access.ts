import type { Hazard } from "../../../core/plan/step.js";
import { nameInId } from "../../schema/ids.js";
import type { Context } from "../context.js";

export function accessHazard(id: string, message: string): Hazard {
  return { kind: "access", object: nameInId(id), message };
}

/** Whether the object exists before the plan or uses a table that does. A schema counts only if it has a table. */
export function reachesExistingData(id: string, context: Context): boolean {
  const object = context.from.objects.get(id);
  if (object?.kind === "schema") {
    return [...context.from.objects.values()].some((each) => each.kind === "table" && each.schema === object.name);
  }
  return object !== undefined || context.dependencies.reachedFrom([id]).some((each) => context.from.get("table", each));
}
