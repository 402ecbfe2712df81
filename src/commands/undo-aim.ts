import type { Target } from "../database/target.js";
import { type AutoDetails, asUndoTarget } from "../history/run-details.js";
import { type Run, runDetails } from "../history/runs.js";
import type { Schema } from "../schema/objects.js";

export const detailsOf = async (target: Target, run: Run): Promise<AutoDetails> =>
  (await runDetails(target, run.id)) as AutoDetails;

/** The ids of the objects that a run changed, as against those that it only recorded or forgot. */
export function changedIds({ before }: AutoDetails): string[] {
  return before.filter((each) => !each.recordedOnly).map((each) => each.id);
}

/** Those objects as they stood before the run, with the hints that take its renames back. */
export function undoAim({ before, undoing }: AutoDetails): Schema {
  const objects = before.flatMap((each) => (!each.recordedOnly && each.live) || []);
  return asUndoTarget(objects, undoing);
}
