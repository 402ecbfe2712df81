import type { PlanOptions } from "../../core/options.js";
import { emptyPlan } from "../../core/plan/empty.js";
import type { Connection, Database, Plan } from "../backends.js";
import { type ModelSource, type Sync, withModels } from "./models.js";

export async function planFor(connection: Connection, sync: Sync): Promise<Plan> {
  if (await sync.isUpToDate()) return emptyPlan(connection);
  return (await sync.plan()).plan;
}

/**
 * What `auto` would do. It leaves nothing behind, and works for a read-only role.
 *
 * @example
 * const { steps, hazards } = await plan(process.env.DATABASE_URL, [Post, Comment]);
 */
export async function plan(db: Database, models: ModelSource, options: PlanOptions = {}): Promise<Plan> {
  return withModels(db, models, options, planFor);
}
