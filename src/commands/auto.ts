import { type PlanOptions, validateOptions } from "../core/options.js";
import { emptyPlan } from "../core/plan/empty.js";
import { modelsHash, RunModels } from "../postgres/auto/models.js";
import { holdRejection, type ModelSource } from "../postgres/auto/request.js";
import type { AutoResult, RunOptions } from "../postgres/auto/run.js";
import { isUpToDate, rememberModels } from "../postgres/auto/up-to-date.js";
import { type Connection, type Database, withConnection } from "../postgres/connection/connection.js";
import { withMigrationLock } from "../postgres/connection/locks/migration-lock.js";
import { listRuns } from "../postgres/history/runs.js";
import { findHistory } from "../postgres/history/tables.js";

export type { AutoResult };

export interface AutoOptions extends PlanOptions, RunOptions {
  /** For rolling deploys: models that equal those of an earlier run change nothing. */
  forwardOnly?: boolean;
}

async function isOutdated(connection: Connection, models: RunModels, { forwardOnly }: AutoOptions): Promise<boolean> {
  if (!forwardOnly || !(await findHistory(connection)).runs) return false;
  const runs = (await listRuns(connection, { kind: "auto" })).filter((run) => run.state !== "rolled_back");
  const hash = modelsHash(await models.desired());
  return runs.at(-1)?.modelsHash !== hash && runs.some((run) => run.modelsHash === hash);
}

function withNoPlan(connection: Connection, status: AutoResult["status"]): AutoResult {
  return { status, plan: emptyPlan(connection.session.label, connection.server.defaultSchema) };
}

async function planAndRun(connection: Connection, models: RunModels, options: AutoOptions): Promise<AutoResult> {
  // Most runs have nothing to do, and never load the planner.
  const { planModels, runPlan } = await import("../postgres/auto/run.js");
  const desired = await models.desired();
  const run = async (): Promise<AutoResult> =>
    runPlan(connection, await planModels(connection, desired, options), options);
  if (await isOutdated(connection, models, options)) return withNoPlan(connection, "outdated");
  if (options.dryRun) return run();
  return withMigrationLock(connection, async () => {
    // A newer release may have run while this one waited for the lock.
    return (await isOutdated(connection, models, options)) ? withNoPlan(connection, "outdated") : run();
  });
}

async function nothingToDo(connection: Connection, options: AutoOptions): Promise<AutoResult> {
  const result = withNoPlan(connection, options.dryRun ? "dry-run" : "unchanged");
  await options.onPlan?.(result.plan);
  return result;
}

/**
 * Brings a database to the models. It touches only the tables of the models given, unless `prune` is set.
 *
 * @example
 * const { status, plan } = await auto(process.env.DATABASE_URL, [Post, Comment], { allow: ["data-loss:posts.draft"] });
 */
export async function auto(db: Database, source: ModelSource, options: AutoOptions = {}): Promise<AutoResult> {
  holdRejection(source);
  validateOptions(options);
  return withConnection(db, options, async (connection) => {
    const models = new RunModels(connection, await source, options);
    const isDone = await isUpToDate(connection, models, options);
    const result = isDone ? await nothingToDo(connection, options) : await planAndRun(connection, models, options);
    if (result.status !== "outdated" && !options.dryRun) await rememberModels(connection, models);
    return result;
  });
}
