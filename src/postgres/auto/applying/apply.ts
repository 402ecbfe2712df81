import { LateHazard, type StepMark } from "../../../core/backend/plans.js";
import { RefusedError } from "../../../core/errors.js";
import { type Hazard, rowCount } from "../../../core/plan/step.js";
import { StepError } from "../../apply/errors.js";
import { type Hooks, runSteps } from "../../apply/run-steps.js";
import type { Connection } from "../../connection/connection.js";
import { findDatabaseError } from "../../connection/errors.js";
import { removeUnfinished } from "../../trash/removal.js";
import { restoredEntries, wayAround } from "../../trash/restore/notes.js";
import type { Planned } from "../planning/planning.js";
import { INSUFFICIENT_PRIVILEGE, requireRights } from "./rights.js";
import { RunRecorder } from "./run-recorder.js";

const RAISE_EXCEPTION = "P0001";
const INTEGRITY_VIOLATION = "23";

/** The hazard that a guard found, if a guard is why the step failed and nothing was committed. */
function hazardFoundBy(error: unknown): Hazard | undefined {
  if (!(error instanceof StepError) || error.isPartWay || error.cause.sqlState !== RAISE_EXCEPTION) return undefined;
  const { guards } = error.step;
  const rows = Number.parseInt(error.cause.detail ?? "", 10);
  if (!guards || Number.isNaN(rows)) return undefined;
  return { ...guards, rows, message: `${guards.message.slice(0, -1)} (${rowCount(rows)}).` };
}

/** A constraint that no data check could try beforehand refuses rows from the trash as a check would have. */
function refusalFor(error: unknown, { draft }: Planned): RefusedError | undefined {
  if (!(error instanceof StepError) || error.isPartWay || !error.cause.sqlState.startsWith(INTEGRITY_VIOLATION))
    return undefined;
  const entries = restoredEntries(draft);
  if (entries.length === 0) return undefined;
  const message = `What comes back from the trash would break a constraint, so nothing was changed: ${error.message}`;
  return new RefusedError("refused", message, { hint: wayAround(entries), cause: error });
}

/** Runs the steps. Throws a `LateHazard` if a guard finds rows that were written after the plan was made. */
export async function runGuarded(connection: Connection, planned: Planned, hooks: Hooks): Promise<void> {
  const { plan, draft } = planned;
  if (draft.context.facts.trash?.state.entries.some(({ unfinished }) => unfinished)) await removeUnfinished(connection);
  try {
    await runSteps(connection, plan.steps, hooks);
  } catch (error) {
    // A copy to the trash has a trigger on a live table. If this fails too, the next run removes it.
    if (plan.steps.some((step) => step.stage === "contract")) await removeUnfinished(connection).catch(() => {});
    const hazard = hazardFoundBy(error);
    throw hazard ? new LateHazard(hazard) : (refusalFor(error, planned) ?? error);
  }
}

/** Storing the new catalog version only saves the next run time, so a role that may not write the history skips it. */
function unlessDenied(error: unknown): void {
  if (findDatabaseError(error)?.sqlState !== INSUFFICIENT_PRIVILEGE) throw error;
}

/** Runs a plan and records it. For a saved plan, pass the `marks` that were saved with its steps. */
export async function applyPlanned(
  connection: Connection,
  planned: Planned,
  marks?: readonly StepMark[],
): Promise<{ isRecorded: boolean }> {
  const { plan, state } = planned;
  await requireRights(connection, planned);
  const recorder = new RunRecorder(connection, planned, marks);
  if (recorder.isRun || plan.steps.length > 0) await runGuarded(connection, planned, recorder);
  else if (state.hasHistory && !connection.server.readOnly)
    await runSteps(connection, [], recorder).catch(unlessDenied);
  return { isRecorded: recorder.isRun };
}
