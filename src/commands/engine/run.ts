import { runSteps } from "../../apply/run-steps.js";
import type { Target } from "../../database/target.js";
import type { Plan } from "../../plan/plan.js";
import { type GateOptions, gate } from "./gate.js";
import { Journal, type Mark } from "./journal.js";
import type { Prepared } from "./prepare.js";

export { prepare } from "./prepare.js";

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

/** Gates a plan and runs it. Unless this is a dry run, the caller holds the migration lock. */
export async function runPlan(
  target: Target,
  { survey, planned, marks }: Prepared & { marks?: readonly Mark[] },
  options: RunOptions,
): Promise<AutoResult> {
  const { plan } = planned;
  if (options.dryRun) {
    await options.onPlan?.(plan);
    return { status: "dry-run", plan };
  }
  await gate(plan, options);
  const journal = new Journal(target, survey, planned, marks);
  if (journal.isRun || (survey.hasHistory && !target.server.readOnly)) await runSteps(target, plan.steps, journal);
  return { status: plan.steps.length > 0 ? "applied" : journal.isRun ? "recorded" : "unchanged", plan };
}
