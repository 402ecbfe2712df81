import { LateHazard, type PreparedPlan } from "../../core/backend/plans.js";
import { RefusedError } from "../../core/errors.js";
import { refusedHazards } from "../../core/plan/allow.js";
import type { Hazard } from "../../core/plan/step.js";
import { allowFlag } from "../../core/text/allow-flag.js";
import type { Plan, SchemaObject } from "../backends.js";

export interface GateOptions {
  allow?: string[];
  /** Gets the plan before its hazards are checked and it runs. */
  onPlan?: (plan: Plan) => void | Promise<void>;
  /** Asked about the hazards that are not allowed. Without it they are refused. */
  confirm?: (plan: Plan, hazards: Hazard[]) => Promise<boolean>;
}

/**
 * A plan has hazards that were not allowed, or would fail on the data. Nothing was changed.
 *
 * @example
 * if (error instanceof PlanRefusedError) console.log(error.hazards, error.plan.problems);
 */
export class PlanRefusedError extends RefusedError {
  override name = "PlanRefusedError";
  readonly plan: Plan;
  /** Those that were not allowed. */
  readonly hazards: Hazard[];

  constructor(plan: Plan, hazards: Hazard[]) {
    const reasons = [...plan.problems, ...hazards].map(({ message }) => `  ${message}`);
    const ways = plan.problems.map(({ hint, query }) => `${hint} This finds them: ${query}`);
    if (hazards.length > 0) ways.push(`To go on, run it again with ${allowFlag(hazards)}`);
    super("refused", ["The plan was refused, and nothing was changed.", ...reasons].join("\n"), {
      hint: ways.join("\n"),
    });
    this.plan = plan;
    this.hazards = hazards;
  }
}

/** Returns only if the plan may run. */
async function gate(plan: Plan, options: GateOptions): Promise<void> {
  await options.onPlan?.(plan);
  const refused = refusedHazards(plan.hazards, options.allow);
  if (plan.problems.length > 0) throw new PlanRefusedError(plan, refused);
  if (refused.length > 0 && !(await options.confirm?.(plan, refused))) throw new PlanRefusedError(plan, refused);
}

/** Applies a plan if its hazards are allowed or confirmed. The caller holds the migration lock. */
export async function gateAndApply(
  prepared: PreparedPlan<SchemaObject>,
  options: GateOptions,
): Promise<{ isRecorded: boolean }> {
  const { plan } = prepared;
  await gate(plan, options);
  try {
    return await prepared.apply();
  } catch (error) {
    if (!(error instanceof LateHazard)) throw error;
    // Rows that came after the plan was made refuse it, as earlier ones would have.
    throw new PlanRefusedError({ ...plan, hazards: [...plan.hazards, error.hazard] }, [error.hazard]);
  }
}
