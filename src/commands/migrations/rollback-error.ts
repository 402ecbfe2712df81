import { RefusedError } from "../../core/errors.js";
import type { Hazard } from "../../core/plan/step.js";
import { allowFlag } from "../../core/text/allow-flag.js";

/**
 * Undoing an `auto` run would lose data, which was not allowed. Nothing was changed.
 *
 * @example
 * if (error instanceof RollbackRefusedError) console.log(error.hazards.map((hazard) => hazard.object));
 */
export class RollbackRefusedError extends RefusedError {
  override name = "RollbackRefusedError";
  readonly hazards: Hazard[];

  constructor(hazards: Hazard[]) {
    const lines = hazards.map((hazard) => `  ${hazard.message}`);
    super("refused", ["The rollback would lose data, so nothing was changed.", ...lines].join("\n"), {
      hint: `To go on, run it again with ${allowFlag(hazards)}`,
    });
    this.hazards = hazards;
  }
}
