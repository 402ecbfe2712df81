import { withMigrationLock } from "../database/lock.js";
import { type Database, type Target, withTarget } from "../database/target.js";
import { listRuns } from "../history/runs.js";
import { emptyPlan } from "../plan/empty.js";
import { compileAllCached, compileNeeded } from "./engine/compiling.js";
import { holdRejection, type ModelSource, type PlanOptions, validateOptions } from "./engine/request.js";
import type { AutoResult, RunOptions } from "./engine/run.js";
import { type Glance, glance, seal } from "./engine/seal.js";
import { isInStep, modelsHash, type Survey, survey } from "./engine/survey.js";

export type { AutoResult };

export interface AutoOptions extends PlanOptions, RunOptions {
  /** For rolling deploys: models that equal those of an earlier run change nothing. */
  forwardOnly?: boolean;
}

async function isOutdated(target: Target, found: Survey): Promise<boolean> {
  if (!found.hasHistory) return false;
  const runs = (await listRuns(target, { kind: "auto" })).filter((run) => run.state !== "rolled_back");
  const hash = modelsHash(found);
  return runs.at(-1)?.modelsHash !== hash && runs.some((run) => run.modelsHash === hash);
}

async function nothingToDo(target: Target, options: AutoOptions): Promise<AutoResult> {
  const plan = emptyPlan(target.session.label, target.server.defaultSchema);
  await options.onPlan?.(plan);
  return { status: options.dryRun ? "dry-run" : "unchanged", plan };
}

/** The result, where a survey is enough to know it. */
async function settledResult(target: Target, found: Survey, options: AutoOptions): Promise<AutoResult | undefined> {
  if (isInStep(found, options)) return nothingToDo(target, options);
  if (!options.forwardOnly || !(await isOutdated(target, found))) return undefined;
  return { status: "outdated", plan: emptyPlan(target.session.label, target.server.defaultSchema) };
}

async function bringInStep(
  target: Target,
  models: ModelSource,
  first: Glance,
  options: AutoOptions,
): Promise<AutoResult> {
  const hashed = await compileNeeded(target, models, first, options);
  async function sealed(found: Survey, result: AutoResult): Promise<AutoResult> {
    if (result.status !== "outdated" && !options.dryRun) await seal(target, first, found);
    return result;
  }
  async function run({ hasWaited = false } = {}): Promise<AutoResult> {
    const found = await survey(target, hashed, hasWaited ? undefined : first.seen);
    const settled = await settledResult(target, found, options);
    if (settled) return sealed(found, settled);
    // Most runs have nothing to do, and never load the planner.
    const { prepare, runPlan } = await import("./engine/run.js");
    const prepared = await prepare(target, found, options, () => compileAllCached(target, models, first, options));
    return sealed(prepared.survey, await runPlan(target, prepared, options));
  }
  if (options.dryRun) return run();
  // A run that may turn out to have nothing to do takes no lock until it knows.
  const hasChanged =
    first.seen && [...hashed.hashes].some(([unit, hash]) => first.seen?.headers.get(unit)?.hash !== hash);
  if (options.forwardOnly || !hasChanged) {
    const found = await survey(target, hashed, first.seen);
    const settled = await settledResult(target, found, options);
    if (settled) return sealed(found, settled);
  }
  return withMigrationLock(target, run);
}

/**
 * Brings a database to the models. It touches only the tables of the models given, unless `prune` is set.
 *
 * @example
 * const { status, plan } = await auto(process.env.DATABASE_URL, [Post, Comment], { allow: ["data-loss:posts.draft"] });
 */
export async function auto(db: Database, models: ModelSource, options: AutoOptions = {}): Promise<AutoResult> {
  holdRejection(models);
  validateOptions(options);
  return withTarget(db, options, async (target) => {
    const first = await glance(target, models, options);
    return first.isInStep ? nothingToDo(target, options) : bringInStep(target, models, first, options);
  });
}
