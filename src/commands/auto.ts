import { withMigrationLock } from "../database/lock.js";
import { type Database, type Target, withTarget } from "../database/target.js";
import { listRuns } from "../history/runs.js";
import { emptyPlan } from "../plan/empty.js";
import { compileFor, expect, isInStep, type ModelSource, type PlanOptions, validateOptions } from "./engine/request.js";
import type { AutoResult, RunOptions } from "./engine/run.js";
import { modelsHash, type Survey, survey } from "./engine/survey.js";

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

/** The result, where a first look is enough to know it. */
async function settledResult(target: Target, found: Survey, options: AutoOptions): Promise<AutoResult | undefined> {
  const plan = emptyPlan(target.session.label, target.server.defaultSchema);
  if (isInStep(found, options)) {
    await options.onPlan?.(plan);
    return { status: options.dryRun ? "dry-run" : "unchanged", plan };
  }
  return options.forwardOnly && (await isOutdated(target, found)) ? { status: "outdated", plan } : undefined;
}

/**
 * Brings a database to the models. It touches only the tables of the models given, unless `prune` is set.
 *
 * @example
 * const { status, plan } = await auto(process.env.DATABASE_URL, [Post, Comment], { allow: ["data-loss:posts.draft"] });
 */
export async function auto(db: Database, models: ModelSource, options: AutoOptions = {}): Promise<AutoResult> {
  expect(models);
  validateOptions(options);
  return withTarget(db, options, async (target) => {
    const { desired, origins } = await compileFor(target, models, options);
    const first = await survey(target, desired);
    const settled = await settledResult(target, first, options);
    if (settled) return settled;
    // Most runs have nothing to do, and never load the planner.
    const { prepare, runPlan } = await import("./engine/run.js");
    const run = async (found: Survey): Promise<AutoResult> =>
      runPlan(target, { survey: found, planned: await prepare(target, found, options), origins }, options);
    if (options.dryRun) return run(first);
    return withMigrationLock(target, async () => {
      // Another process may have done the work while this one waited.
      const found = await survey(target, desired, first);
      return (await settledResult(target, found, options)) ?? run(found);
    });
  });
}
