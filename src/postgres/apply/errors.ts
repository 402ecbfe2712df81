import { MoultError } from "../../core/errors.js";
import type { Step } from "../../core/plan/step.js";
import type { DatabaseError } from "../connection/errors.js";

const STILL_IN_USE = "2BP01";

/**
 * A statement of a plan that the server rejected.
 *
 * @example
 * if (error instanceof StepError) console.log(error.step.sql, error.origin, error.cause.sqlState);
 */
export class StepError extends MoultError {
  override name = "StepError";
  declare readonly cause: DatabaseError;
  readonly step: Step;
  /** The model that the statement came from. */
  readonly origin: string | undefined;
  /** Whether earlier steps of the plan are committed. */
  readonly isPartWay: boolean;

  constructor(step: Step, cause: DatabaseError, { origin, isPartWay }: { origin?: string; isPartWay: boolean }) {
    const isLost = cause.code === "connection_lost";
    const state = isPartWay ? "What was committed stays; the next run goes on from there." : "Nothing was changed.";
    // The server would suggest CASCADE, which moult never uses.
    const advice =
      cause.sqlState === STILL_IN_USE
        ? "Drop or change what still uses it first."
        : (cause.hint ?? "Correct the model or the data, and run again.");
    super(isLost ? cause.code : "step_failed", cause.message, { cause, hint: isLost ? advice : `${advice} ${state}` });
    this.step = step;
    this.origin = origin;
    this.isPartWay = isPartWay;
  }
}
