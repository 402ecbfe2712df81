import { withMigrationLock } from "../database/lock.js";
import { type Database, type Target, withTarget } from "../database/target.js";
import { listRuns } from "../history/runs.js";
import { findHistory } from "../history/tables.js";
import { emptyPlan } from "../plan/empty.js";
import { modelsHash, RunModels } from "./engine/models.js";
import { holdRejection, type ModelSource, type PlanOptions, validateOptions } from "./engine/request.js";
import type { AutoResult, RunOptions } from "./engine/run.js";
import { isUpToDate, rememberModels } from "./engine/up-to-date.js";

export type { AutoResult };

export interface AutoOptions extends PlanOptions, RunOptions {
  /** For rolling deploys: models that equal those of an earlier run change nothing. */
  forwardOnly?: boolean;
}

async function isOutdated(target: Target, models: RunModels, { forwardOnly }: AutoOptions): Promise<boolean> {
  if (!forwardOnly || !(await findHistory(target)).runs) return false;
  const runs = (await listRuns(target, { kind: "auto" })).filter((run) => run.state !== "rolled_back");
  const hash = modelsHash(await models.desired());
  return runs.at(-1)?.modelsHash !== hash && runs.some((run) => run.modelsHash === hash);
}

function withNoPlan(target: Target, status: AutoResult["status"]): AutoResult {
  return { status, plan: emptyPlan(target.session.label, target.server.defaultSchema) };
}

async function planAndRun(target: Target, models: RunModels, options: AutoOptions): Promise<AutoResult> {
  // Most runs have nothing to do, and never load the planner.
  const { planModels, runPlan } = await import("./engine/run.js");
  const desired = await models.desired();
  const run = async (): Promise<AutoResult> => runPlan(target, await planModels(target, desired, options), options);
  if (await isOutdated(target, models, options)) return withNoPlan(target, "outdated");
  if (options.dryRun) return run();
  return withMigrationLock(target, async () => {
    // A newer release may have run while this one waited for the lock.
    return (await isOutdated(target, models, options)) ? withNoPlan(target, "outdated") : run();
  });
}

async function nothingToDo(target: Target, options: AutoOptions): Promise<AutoResult> {
  const result = withNoPlan(target, options.dryRun ? "dry-run" : "unchanged");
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
  return withTarget(db, options, async (target) => {
    const models = new RunModels(target, await source, options);
    const isDone = await isUpToDate(target, models, options);
    const result = isDone ? await nothingToDo(target, options) : await planAndRun(target, models, options);
    if (result.status !== "outdated" && !options.dryRun) await rememberModels(target, models);
    return result;
  });
}
