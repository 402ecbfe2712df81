import { runSteps } from "../../apply/run-steps.js";
import { findDatabaseError } from "../../database/errors.js";
import type { Target } from "../../database/target.js";
import type { Plan } from "../../plan/plan.js";
import { type GateOptions, gate, runGated } from "./gate.js";
import { Journal, type Mark } from "./journal.js";
import type { Planned } from "./planning.js";
import { INSUFFICIENT_PRIVILEGE, requireRights } from "./rights.js";

export { planModels } from "./planning.js";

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

/** To note that the catalog still agrees only saves time, so a role that may just read the history does without. */
function unlessDenied(error: unknown): void {
  if (findDatabaseError(error)?.sqlState !== INSUFFICIENT_PRIVILEGE) throw error;
}

/** Gates a plan and runs it. Unless this is a dry run, the caller holds the migration lock. */
export async function runPlan(
  target: Target,
  planned: Planned,
  options: RunOptions,
  marks?: readonly Mark[],
): Promise<AutoResult> {
  const { plan } = planned;
  if (options.dryRun) {
    await options.onPlan?.(plan);
    return { status: "dry-run", plan };
  }
  await gate(plan, options);
  await requireRights(target, planned);
  const journal = new Journal(target, planned, marks);
  if (journal.isRun || plan.steps.length > 0) await runGated(target, plan, journal);
  else if (planned.state.hasHistory && !target.server.readOnly) await runSteps(target, [], journal).catch(unlessDenied);
  return { status: plan.steps.length > 0 ? "applied" : journal.isRun ? "recorded" : "unchanged", plan };
}
