import type { PreparedPlan } from "../../core/backend/plans.js";
import { isEqual } from "../../core/compare.js";
import { checkAndAssemble } from "../apply/check-data.js";
import type { Connection } from "../connection/connection.js";
import { withHeldNotes } from "../expand/held.js";
import { type Draft, draftPlan } from "../plan/draft.js";
import type { MongoObject } from "../schema/objects.js";
import { withTrash } from "../trash/planning.js";
import { autoScope } from "../trash/scopes.js";
import { applyPlanned } from "./apply.js";
import { requireSameRewrites } from "./interrupted.js";
import { factsOf, type State } from "./state.js";

export function draftFor(connection: Connection, state: State): Draft {
  for (const record of state.unfinished.flatMap(({ records }) => records)) requireSameRewrites(record, state.desired);
  return draftPlan(state, { ...factsOf(connection), resumed: state.resumed });
}

/** A saved plan gives the `keepFor` that it was made with. */
export async function preparePlan(
  connection: Connection,
  state: State,
  { keepFor }: Pick<Connection, "keepFor"> = connection,
): Promise<PreparedPlan<MongoObject>> {
  const draft = draftFor(connection, state);
  const scope = await autoScope({ ...connection, keepFor }, state.unfinished);
  const planned = await checkAndAssemble(connection, await withTrash(connection, draft, scope));
  return {
    plan: withHeldNotes(planned.plan, state.desired),
    apply: () => applyPlanned(connection, state, planned),
  };
}

/** Whether a run would change neither the database nor the snapshot. It asks nothing of the data. */
export function isInStep(connection: Connection, state: State): boolean {
  const { unfinished, stored, desired } = state;
  if (unfinished.length > 0 || stored.size !== desired.size) return false;
  try {
    const draft = draftFor(connection, state);
    return (
      draft.collections.length === 0 &&
      [...draft.state.desired].every(([id, object]) => isEqual(stored.get(id)?.declared, object))
    );
  } catch {
    // Without the lock, this may have seen another run half way. A real refusal comes again under the lock.
    return false;
  }
}
