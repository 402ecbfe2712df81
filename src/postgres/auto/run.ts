import { runSteps } from "../apply/run-steps.js";
import type { Connection } from "../connection/connection.js";
import { findDatabaseError } from "../connection/errors.js";
import type { Plan } from "../plan/plan.js";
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
  connection: Connection,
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
  await requireRights(connection, planned);
  const journal = new Journal(connection, planned, marks);
  if (journal.isRun || plan.steps.length > 0) await runGated(connection, plan, journal);
  else if (planned.state.hasHistory && !connection.server.readOnly)
    await runSteps(connection, [], journal).catch(unlessDenied);
  return { status: plan.steps.length > 0 ? "applied" : journal.isRun ? "recorded" : "unchanged", plan };
}
