import { RefusedError } from "../../core/errors.js";
import { refusedHazards } from "../../core/plan/allow.js";
import { type Hazard, rowCount } from "../../core/plan/step.js";
import { allowFlag } from "../../core/text/allow-flag.js";
import { StepError } from "../apply/errors.js";
import { type Hooks, runSteps } from "../apply/run-steps.js";
import type { Connection } from "../connection/connection.js";
import type { Plan } from "../plan/plan.js";

export interface GateOptions {
  allow?: string[];
  /** Gets the plan before it is judged and run. */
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
export async function gate(plan: Plan, options: GateOptions): Promise<void> {
  await options.onPlan?.(plan);
  const refused = refusedHazards(plan.hazards, options.allow);
  if (plan.problems.length > 0) throw new PlanRefusedError(plan, refused);
  if (refused.length > 0 && !(await options.confirm?.(plan, refused))) throw new PlanRefusedError(plan, refused);
}

const RAISE_EXCEPTION = "P0001";

/** The hazard that a check under the lock has found, if that is why a step failed with nothing committed. */
function hazardFoundBy(error: unknown): Hazard | undefined {
  if (!(error instanceof StepError) || error.isPartWay || error.cause.sqlState !== RAISE_EXCEPTION) return undefined;
  const { guards } = error.step;
  const rows = Number.parseInt(error.cause.detail ?? "", 10);
  if (!guards || Number.isNaN(rows)) return undefined;
  return { ...guards, rows, message: `${guards.message.slice(0, -1)} (${rowCount(rows)}).` };
}

/** Runs a plan that has passed the gate. Rows that came after it was made refuse it as earlier ones would have. */
export async function runGated(connection: Connection, plan: Plan, hooks: Hooks): Promise<void> {
  try {
    await runSteps(connection, plan.steps, hooks);
  } catch (error) {
    const hazard = hazardFoundBy(error);
    throw hazard ? new PlanRefusedError({ ...plan, hazards: [...plan.hazards, hazard] }, [hazard]) : error;
  }
}
