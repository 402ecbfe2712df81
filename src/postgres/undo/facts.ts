import type { PlanningOptions } from "../../core/options.js";
import type { UndoFacts } from "../auto/planning/facts.js";
import type { Connection } from "../connection/connection.js";
import type { AutoDetails } from "../history/run-details.js";
import type { Sides } from "../plan/context.js";
import { trashFacts } from "../trash/facts.js";
import type { TrashState } from "../trash/state.js";
import { namedConversions, reversalsFor } from "./reversals.js";

/** The entries that a run made, and how to convert back what is not in them. */
export async function undoFacts(
  { keepFor }: Connection,
  { details, sides, trash }: { details: AutoDetails; sides: Sides; trash: TrashState },
  { reverse }: Pick<PlanningOptions, "reverse">,
): Promise<UndoFacts> {
  const { tokens = [], reversals = namedConversions(sides, reverse) } = details;
  return {
    trash: trashFacts(
      trash,
      { keepFor, byRollback: true, tokens },
      ({ run = "", byRollback }) => !byRollback && tokens.includes(run),
    ),
    reversals: await reversalsFor(reversals, sides, reverse),
  };
}
