import type { Hazard, Step } from "../../../core/plan/step.js";
import { nameInId } from "../../schema/ids.js";
import type { Draft } from "../draft.js";
import { membershipHazards } from "./membership.js";
import { movedRowHazards, subscriptionHazards } from "./moved-rows.js";
import { droppedIdentityIndexes, identityGaps, lostIdentities } from "./replica-identity.js";

/** The hazards and notes for changes that would break logical replication, or writes to a published table. */
export function replicationFindings({ context, ordered }: Draft): { hazards: Hazard[]; notes: string[] } {
  const always = [...droppedIdentityIndexes(context), ...subscriptionHazards(context)];
  if (!context.facts.replication?.publications.length) return { hazards: always, notes: [] };
  const { hazards, notes } = lostIdentities(context);
  const others = [...identityGaps(ordered, context), ...movedRowHazards(context), ...membershipHazards(context)];
  return { hazards: [...hazards, ...others, ...always], notes };
}

/** Puts each hazard on the first step for its table, or else on the plan's first. */
export function withHazards(steps: Step[], hazards: readonly Hazard[]): Step[] {
  const marked = [...steps];
  for (const hazard of hazards) {
    const isForTable = ({ object = "" }: Step): boolean => `${nameInId(object)}.`.startsWith(`${hazard.object}.`);
    const at = Math.max(marked.findIndex(isForTable), 0);
    const step = marked[at];
    if (step) marked[at] = { ...step, hazards: [...step.hazards, hazard] };
  }
  return marked;
}
