import { RefusedError } from "../../core/errors.js";

const WITHOUT_EXPAND = "Make that change in a run of its own, without --expand, while no old code runs.";

/** `what` completes "--expand cannot bridge ...". */
export function cannotBridge(what: string, hint = WITHOUT_EXPAND): RefusedError {
  return new RefusedError("unsupported_change", `--expand cannot bridge ${what}.`, { hint });
}
