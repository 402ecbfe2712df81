import type { PreparedPlan, SavedContent, StepMark } from "../../core/backend/plans.js";
import { isEqual, withoutObserved } from "../../core/compare.js";
import { hashOf, withSortedKeys } from "../../core/hash.js";
import type { Connection } from "../connection/connection.js";
import { schemaOf } from "../schema/ids.js";
import type { MongoObject, Plan } from "../schema/objects.js";
import { preparePlan } from "./planning.js";
import { readState, type State } from "./state.js";

interface Mark extends StepMark {
  /** The setting of the trash that the step was planned with. Left out if that was off. */
  keepFor?: number;
}

/** It has no UUIDs and no name of a database, so a plan made on a copy runs on the original. */
function fingerprintOf({ live, recorded }: State): string {
  const hashes = (objects: MongoObject[]): string[] =>
    objects.map((object) => hashOf(JSON.stringify(withoutObserved(object), withSortedKeys))).sort();
  return hashOf([hashes([...live.values()]), hashes([...recorded.values()].map(({ declared }) => declared))]);
}

export async function contentToSave(
  connection: Connection,
  state: State,
): Promise<Omit<SavedContent<MongoObject>, "scope">> {
  const { plan } = await preparePlan(connection, state);
  const marks = plan.steps.map(({ object }): Mark => ({ object, keepFor: connection.keepFor }));
  return { fingerprint: fingerprintOf(state), plan, models: [...state.desired.values()], marks };
}

/** A step is stored only as text, so this plans again, and goes on only if that gives the very same steps. */
export async function reopenPlan(
  connection: Connection,
  saved: SavedContent<MongoObject>,
): Promise<PreparedPlan<MongoObject> | undefined> {
  const state = await readState(connection, schemaOf(saved.models), saved.scope);
  if (fingerprintOf(state) !== saved.fingerprint) return undefined;
  const [mark]: Mark[] = saved.marks;
  const fresh = await preparePlan(connection, state, mark);
  const scriptOf = ({ steps }: Plan): string[] => steps.map(({ sql }) => sql);
  return isEqual(scriptOf(fresh.plan), scriptOf(saved.plan)) ? fresh : undefined;
}
