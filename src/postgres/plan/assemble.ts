import { withoutObserved } from "../../core/compare.js";
import type { Hazard, Step } from "../../core/plan/step.js";
import { nameInId } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { kindLabel } from "./describe.js";
import type { Draft } from "./draft.js";
import { isCopy } from "./family.js";
import type { Drift, Plan } from "./plan.js";
import type { Reconciled } from "./reconcile.js";
import { replicationFindings, withHazards } from "./replication/hazards.js";

function driftHazard({ id, recorded, live, desired }: Drift): Hazard {
  const what = `The ${kindLabel((live ?? desired) as SchemaObject)} ${nameInId(id)}`;
  const how = live ? (recorded ? "was changed" : "was added") : "was dropped";
  return { kind: "drift", object: nameInId(id), message: `${what} ${how} outside moult.` };
}

export function distinctHazards(hazards: readonly Hazard[]): Hazard[] {
  return [...new Map(hazards.map((hazard) => [`${hazard.kind} ${hazard.message}`, hazard])).values()];
}

/** Builds the plan. `problems` is left empty: the caller runs the data checks, if there is a database. */
export function assemblePlan(reconciled: Reconciled, draft: Draft, built: { steps: Step[]; notes: string[] }): Plan {
  const { context } = draft;
  const replication = replicationFindings(draft);
  const steps = withHazards(built.steps, distinctHazards(replication.hazards));
  const drift = reconciled.drift.map((each) => (each.live ? { ...each, live: withoutObserved(each.live) } : each));
  const hazards = [...drift.map(driftHazard), ...steps.flatMap((step) => step.hazards)];
  const spared = [...reconciled.sides.from.keys()].filter(
    (id) => !reconciled.sides.to.has(id) && context.to.objects.has(id),
  );
  return {
    defaultSchema: context.facts.defaultSchema,
    changes: draft.changes,
    steps,
    hazards: distinctHazards(hazards),
    drift,
    problems: [],
    adopted: reconciled.adopted,
    forgotten: [...reconciled.forgotten, ...spared],
    unmanaged: reconciled.unmanaged.filter((object) => !isCopy(object)).map(withoutObserved),
    notes: [...draft.notes, ...built.notes, ...replication.notes],
  };
}
