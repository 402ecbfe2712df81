import { type PlanOptions, validateOptions } from "../core/options.js";
import { emptyPlan } from "../core/plan/empty.js";
import { RunModels } from "../postgres/auto/models.js";
import { holdRejection, type ModelSource } from "../postgres/auto/request.js";
import { isUpToDate } from "../postgres/auto/up-to-date.js";
import { type Connection, type Database, withConnection } from "../postgres/connection/connection.js";
import type { Plan } from "../postgres/plan/plan.js";

export async function planFor(connection: Connection, source: ModelSource, options: PlanOptions): Promise<Plan> {
  const models = new RunModels(connection, await source, options);
  if (await isUpToDate(connection, models, options))
    return emptyPlan(connection.session.label, connection.server.defaultSchema);
  const { planModels } = await import("../postgres/auto/planning.js");
  return (await planModels(connection, await models.desired(), options)).plan;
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
  return withConnection(db, options, (connection) => planFor(connection, models, options));
}
