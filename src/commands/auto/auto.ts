import type { PreparedPlan } from "../../core/backend/plans.js";
import type { PlanOptions } from "../../core/options.js";
import { emptyPlan } from "../../core/plan/empty.js";
import type { Connection, Database, Plan, SchemaObject } from "../backends.js";
import { removeExpiredTrash } from "../expired-trash.js";
import { type GateOptions, gateAndApply } from "./gate.js";
import { type ModelSource, type Sync, withModels } from "./models.js";

export interface AutoResult {
  /**
   * `recorded`: the database was as the models say, and only the snapshot changed. `outdated`: with `forwardOnly`,
   * the models are those of an earlier run.
   */
  status: "applied" | "recorded" | "unchanged" | "dry-run" | "outdated";
  plan: Plan;
}

export interface RunOptions extends GateOptions {
  /** Gives the plan, and changes nothing. */
  dryRun?: boolean;
}

export interface AutoOptions extends PlanOptions, RunOptions {
  /** For rolling deploys: models that equal those of an earlier run change nothing. */
  forwardOnly?: boolean;
}

/** Shows a plan, and unless this is a dry run, gates and applies it under the migration lock that the caller holds. */
export async function runPlan(
  connection: Connection,
  prepared: PreparedPlan<SchemaObject>,
  options: RunOptions,
): Promise<AutoResult> {
  const { plan } = prepared;
  if (options.dryRun) {
    await options.onPlan?.(plan);
    return { status: "dry-run", plan };
  }
  const { isRecorded } = await gateAndApply(prepared, options);
  if (isRecorded) await removeExpiredTrash(connection);
  if (plan.steps.length > 0) return { status: "applied", plan };
  return { status: isRecorded ? "recorded" : "unchanged", plan };
}

/** Whether an earlier run had these models, and the latest had others. */
async function hasMovedOn({ history }: Connection, modelsHash: string): Promise<boolean> {
  const runs = (await history.autoRuns()).filter((run) => run.state !== "rolled_back");
  return runs.at(-1)?.modelsHash !== modelsHash && runs.some((run) => run.modelsHash === modelsHash);
}

function withNoPlan(connection: Connection, status: AutoResult["status"]): AutoResult {
  return { status, plan: emptyPlan(connection) };
}

async function planAndRun(connection: Connection, sync: Sync, options: AutoOptions): Promise<AutoResult> {
  // This compiles the models, so a fault in them shows without a wait for the lock.
  const modelsHash = await sync.modelsHash();
  const isOutdated = async (): Promise<boolean> => Boolean(options.forwardOnly) && hasMovedOn(connection, modelsHash);
  if (await isOutdated()) return withNoPlan(connection, "outdated");
  if (options.dryRun) return runPlan(connection, await sync.plan(), options);
  return connection.withLock(async () => {
    // A newer release may have run while this one waited for the lock.
    if (await isOutdated()) return withNoPlan(connection, "outdated");
    return runPlan(connection, await sync.plan(), options);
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
  return withModels(db, source, options, async (connection, sync) => {
    const isDone = await sync.isUpToDate();
    const result = isDone ? await nothingToDo(connection, options) : await planAndRun(connection, sync, options);
    if (result.status !== "outdated" && !options.dryRun) await sync.rememberSource();
    return result;
  });
}
