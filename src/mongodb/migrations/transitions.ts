// A generated migration holds no steps, only the objects that it changes, in their forms before and after it.

import type { Direction } from "../../core/backend/migrations.js";
import { sameForm } from "../../core/compare.js";
import { MoultError, RefusedError } from "../../core/errors.js";
import { requireKnownFormat } from "../../core/formats.js";
import { heldOtherwise } from "../expand/held.js";
import { isKnown } from "../history/snapshot-files.js";
import { differing } from "../plan/draft.js";
import { withLiveIndexNames } from "../plan/index-names.js";
import { wayBack } from "../plan/way-back.js";
import {
  collectionId,
  collectionNames,
  collectionOf,
  fieldId,
  idOf,
  kindInId,
  nameInId,
  schemaOf,
} from "../schema/ids.js";
import type { MongoObject, Schema } from "../schema/objects.js";
import type { SchemaAction, Sides } from "./action.js";

const TRANSITION_FORMAT = 1;

export interface Transition extends Sides {
  backend: "mongodb";
  format: number;
}

/** A `renamedFrom` that is left over from an earlier migration would have this one rename too. */
function withoutPastRename(object: MongoObject, before: Schema): MongoObject {
  const former = object.hints?.renamedFrom;
  if (object.kind !== "field" || former === undefined || before.has(fieldId(object.collection, former))) return object;
  return before.has(idOf(object)) ? { ...object, hints: { ...object.hints, renamedFrom: undefined } } : object;
}

/** The snapshot learns from a transition what is held back, so that counts as a change. */
function changed(one: Schema, other: Schema): MongoObject[] {
  const objects = new Set([...differing(one, other), ...heldOtherwise(one, other)]);
  return [...one.values()].filter((object) => objects.has(object));
}

export function transitionBetween(before: Schema, after: Schema): Transition {
  const coming = changed(after, before).map((object) => withoutPastRename(object, before));
  return { backend: "mongodb", format: TRANSITION_FORMAT, before: changed(before, after), after: coming };
}

export function sidesOf(given: unknown, direction: Direction): Sides {
  const { backend, format, before, after } = (given ?? {}) as Partial<Transition>;
  if (backend === "mongodb" && typeof format === "number")
    requireKnownFormat("The transition in a generated migration", format, TRANSITION_FORMAT);
  if (
    backend !== "mongodb" ||
    !Array.isArray(before) ||
    !Array.isArray(after) ||
    ![...before, ...after].every(isKnown)
  ) {
    throw new MoultError("invalid_migration", "This transition was not written for MongoDB, or was changed since.", {
      hint: "Write the migration again with `migrate gen.migration NAME --auto`.",
    });
  }
  return direction === "up"
    ? { before, after }
    : { before: after, after: [...wayBack(schemaOf(before), schemaOf(after)).values()] };
}

/** The objects, with each index under the name that it has in the database. */
export function underLiveNames(objects: readonly MongoObject[], live: Schema): MongoObject[] {
  return [...withLiveIndexNames({ desired: schemaOf(objects), live, recorded: new Map() }).values()];
}

/** The id of a field or an index that `found` has in neither its form before nor that after. */
export function clashIn(found: Schema, { before, after }: Sides): string | undefined {
  const [from, to] = [schemaOf(before), schemaOf(after)];
  return [...from.keys(), ...to.keys()].find((id) => {
    const object = found.get(id);
    return object && object.kind !== "collection" && !sameForm(object, from.get(id)) && !sameForm(object, to.get(id));
  });
}

export function transitionAction(transition: unknown, direction: Direction): SchemaAction {
  const sides = sidesOf(transition, direction);
  const collections = [...collectionNames([...sides.before, ...sides.after])];
  const created = sides.after.filter(({ kind }) => kind === "collection").map(collectionOf);
  const formerly = schemaOf(sides.before);
  return {
    call: "applyTransition()",
    inputs: sides,
    collections,
    needs: collections.filter((name) => !created.includes(name) || formerly.has(collectionId(name))),
    sides(live) {
      const id = clashIn(live, sides);
      if (id === undefined) return { before: underLiveNames(sides.before, live), after: sides.after };
      throw new RefusedError(
        "migration_clash",
        `The ${kindInId(id)} ${nameInId(id)} is not as this migration expects it.`,
        {
          hint: "Another migration or a person has changed it. Delete this file, restore the snapshot files, and generate it again.",
        },
      );
    },
    reverse: () => transitionAction(transition, direction === "up" ? "down" : "up"),
  };
}
