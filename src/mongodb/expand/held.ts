// What an expanded collection holds back, in the words that a plan and `status` show.

import type { Expansion } from "../../core/backend/connection.js";
import { isEqual } from "../../core/compare.js";
import { idOf, nameInId } from "../schema/ids.js";
import type { MongoObject, Plan, Schema } from "../schema/objects.js";

/** A form that suits old and new code, and how it falls short of the new models. */
export interface Bridged<T> {
  form: T;
  held: Expansion[];
}

export function heldAs(object: MongoObject, description: string): Expansion {
  return { name: nameInId(idOf(object)), description };
}

export function heldIn(objects: Iterable<MongoObject | undefined>): Expansion[] {
  return [...objects].flatMap((object) => (object?.kind === "collection" ? (object.hints?.expanded?.held ?? []) : []));
}

/** The collections of `one` that hold back something else than in `other`. Their forms may well be the same. */
export function heldOtherwise(one: Schema, other: Schema): MongoObject[] {
  return [...one].filter(([id, object]) => !isEqual(heldIn([object]), heldIn([other.get(id)]))).map(([, each]) => each);
}

export function withHeldNotes(plan: Plan, desired: Schema): Plan {
  const notes = heldIn(desired.values()).map(
    ({ name, description }) => `Held for the contract: ${name} ${description}.`,
  );
  return { ...plan, notes: [...plan.notes, ...notes] };
}
