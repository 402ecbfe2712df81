import type { PreparedPlan, SavedContent, StepMark } from "../../core/backend/plans.js";
import { withoutObserved } from "../../core/compare.js";
import { hashOf, withSortedKeys } from "../../core/hash.js";
import type { PlanningOptions } from "../../core/options.js";
import type { Hazard } from "../../core/plan/step.js";
import type { Connection } from "../connection/connection.js";
import { distinctHazards } from "../plan/assemble.js";
import type { Plan } from "../plan/plan.js";
import { replicationFindings } from "../plan/replication/hazards.js";
import { schemaOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { qualifiedName } from "../schema/quote.js";
import { applyPlanned } from "./applying/apply.js";
import { desiredFrom } from "./models.js";
import { type Planned, planState } from "./planning/planning.js";
import { readState, type State } from "./planning/state.js";

/** A hash of the catalog and the snapshot. It has no OIDs, so a plan made on a copy runs on the original. */
function stateFingerprint(connection: Connection, { live, entries, unfinished }: State): string {
  // Publications differ between a database and its copy, and matter only where the plan has to restore them.
  const compared = [...live].filter(([, object]) => object.kind !== "publicationTable");
  const objects = compared.map(([id, object]) => hashOf([id, withoutObserved(object)]));
  const recorded = [...entries].map(([id, entry]) => hashOf([id, entry.declared]));
  return hashOf([connection.server.defaultSchema, objects.sort(), recorded.sort(), unfinished.length]);
}

function publicationsFingerprint({ changes }: Plan): string {
  const restored = changes.filter(({ kind, action }) => kind === "publicationTable" && action !== "drop");
  return hashOf(JSON.stringify(restored, withSortedKeys));
}

/**
 * The data-loss hazards that are new since the plan was saved. If a loss was allowed and had no rows at stake then, the
 * saved steps have no guard for it.
 */
function lossesSince(saved: Plan, fresh: Plan): Hazard[] {
  const lossesOf = ({ hazards }: Plan): Hazard[] => hazards.filter(({ kind }) => kind === "data-loss");
  const known = new Set(lossesOf(saved).map(({ object }) => object));
  return lossesOf(fresh).filter(({ object }) => !known.has(object));
}

function markOf({ object, helpers, fills, recordsAtOnce, renames, keeps, restores }: StepMark): StepMark {
  return { object, helpers, fills, recordsAtOnce, renames, keeps, restores };
}

/** Whether the trash has the entries that the steps bring back, and none with the name of one that they make. */
function fitsTrash(marks: readonly StepMark[], { draft }: Planned): boolean {
  const entries = draft.context.facts.trash?.state.entries.filter(({ unfinished }) => !unfinished) ?? [];
  const names = new Set(entries.map(({ relation }) => qualifiedName(relation)));
  return marks.every(
    ({ keeps = [], restores }) =>
      !keeps.some(({ entry }) => names.has(entry)) && (restores === undefined || names.has(restores)),
  );
}

export function contentToSave(
  connection: Connection,
  { plan, sources, state }: Planned,
): Omit<SavedContent<SchemaObject>, "scope"> {
  const models = [...state.desired.objects.values()];
  return { fingerprint: stateFingerprint(connection, state), plan, models, marks: sources.map(markOf) };
}

/** Plans again, to check the data and to know what to record. The steps that run are the saved ones. */
export async function reopenPlan(
  connection: Connection,
  saved: SavedContent<SchemaObject>,
  { allow }: Pick<PlanningOptions, "allow">,
): Promise<PreparedPlan<SchemaObject> | undefined> {
  const state = await readState(connection, desiredFrom(schemaOf(saved.models)));
  if (stateFingerprint(connection, state) !== saved.fingerprint) return undefined;
  const fresh = await planState(connection, state, { ...saved.scope, allow });
  if (publicationsFingerprint(fresh.plan) !== publicationsFingerprint(saved.plan)) return undefined;
  if (!fitsTrash(saved.marks, fresh)) return undefined;
  const since = [...lossesSince(saved.plan, fresh.plan), ...replicationFindings(fresh.draft).hazards];
  const hazards = distinctHazards([...saved.plan.hazards, ...since]);
  const plan = { ...saved.plan, database: connection.session.label, hazards, problems: fresh.plan.problems };
  return { plan, apply: () => applyPlanned(connection, { ...fresh, plan }, saved.marks) };
}
