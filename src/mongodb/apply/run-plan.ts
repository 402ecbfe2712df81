import { countOf } from "../../core/text/quantities.js";
import type { Connection } from "../connection/connection.js";
import { toDatabaseError } from "../connection/errors.js";
import { examples, type Planned } from "../plan/assemble.js";
import { conflictSearch } from "../plan/checks/obstacles.js";
import { idOf, nameInId } from "../schema/ids.js";
import { runSearch } from "./check-data.js";
import { runCommand } from "./run-command.js";

/** A writer may have set a former name after its value had moved. Both values were kept. */
async function warnOfConflicts(connection: Connection, { draft }: Planned): Promise<void> {
  for (const field of draft.collections.flatMap(({ fields }) => fields)) {
    const search = conflictSearch(field, field.to.collection);
    const found = search && (await runSearch(connection, search));
    if (!found?.count) continue;
    const former = field.renamedFrom ?? "a former name";
    const what = `${countOf(found.count, "document")} got another value under ${former} while it became ${nameInId(idOf(field.to))}`;
    connection.report({
      type: "warning",
      message: `${what}: ${examples(found)}. Both values are kept, for you to merge.`,
    });
  }
}

interface RunOptions {
  /** The id of the run, or of the run that is undone. A migration that another tool has recorded has none. */
  run: number | undefined;
  onStepDone?(count: number): Promise<void>;
  /** Reports no steps, as for a migration file, which is reported as a whole. */
  isQuiet?: boolean;
}

/** Runs the steps in order. The caller holds the migration lock. */
export async function runPlan(
  connection: Connection,
  planned: Planned,
  { run, onStepDone, isQuiet }: RunOptions,
): Promise<void> {
  const { steps } = planned.plan;
  for (const [index, step] of steps.entries()) {
    if (!isQuiet) connection.report({ type: "step", step, index, total: steps.length });
    try {
      await runCommand(connection, (planned.operations[index] as Planned["operations"][number]).command, run);
    } catch (error) {
      const hint = "The steps before this one are done. Mend the cause, and run the command again to finish.";
      throw toDatabaseError(error, { code: "step_failed", step: step.sql, hint });
    }
    await onStepDone?.(index + 1);
  }
  await warnOfConflicts(connection, planned);
}
