// What `expand` cannot bridge. MongoDB has no triggers and no writable views, so a value has one name and one type.

import { RefusedError } from "../../core/errors.js";
import { isOurs } from "../../core/plan/reconcile.js";
import { type Comparison, collectionRenames, formerName } from "../plan/renames.js";
import { collectionId, fieldId, idOf, nameInId } from "../schema/ids.js";
import type { Collection } from "../schema/objects.js";
import { ID } from "../values/stored-names.js";

const OR_PLAIN = "Or stop the old code, and migrate without --expand.";

function cannotBridge(change: string, hint: string): RefusedError {
  return new RefusedError("cannot_expand", `${change}, which --expand cannot bridge on MongoDB.`, {
    hint: `${hint} ${OR_PLAIN}`,
  });
}

export function renamedField(name: string, former: string): RefusedError {
  const hint = `Keep the stored name, with \`column: ${JSON.stringify(former)}\` in place of \`renamedFrom\`.`;
  return cannotBridge(`The field ${name} is renamed from ${former}`, hint);
}

export function convertedField(name: string): RefusedError {
  const hint = "Add a field of the new type under another name, and drop this one once the values are copied.";
  return cannotBridge(`The values of ${name} get another type`, hint);
}

export function relabelledField(name: string): RefusedError {
  const hint = "Keep the former label beside the new one, and add `renamedLabels` once no code uses it.";
  return cannotBridge(`A label of ${name} is renamed`, hint);
}

export function expandedForOthers(name: string): RefusedError {
  return new RefusedError("cannot_expand", `The collection ${name} is expanded already, for other models.`, {
    hint: "Contract it first, by migrating to those models without --expand. Or undo it with `migrate rollback`.",
  });
}

function refuseAdoption(collection: Collection, state: Comparison): void {
  const id = idOf(collection);
  if (!state.live.has(id) || isOurs(id, state)) return;
  const message = `moult does not manage ${collection.name} yet, so --expand cannot know what the old code writes to it.`;
  throw new RefusedError("cannot_expand", message, {
    hint: "Adopt it first: migrate without --expand, to models that fit the old code. `migrate pull` writes them.",
  });
}

function refuseOtherKey({ name }: Collection, { desired, recorded }: Comparison): void {
  const key = fieldId(name, ID);
  if (!recorded.has(collectionId(name)) || desired.has(key) === recorded.has(key)) return;
  throw cannotBridge(`The collection ${name} gets another primary key`, "Declare a new collection for it.");
}

/** The refusals that need more than one field's two forms. */
export function refuseUnbridgeable(state: Comparison): void {
  for (const [former, name] of collectionRenames(state)) {
    throw cannotBridge(`The collection ${former} is renamed to ${name}`, `Keep the name ${former} in the model.`);
  }
  for (const object of state.desired.values()) {
    if (object.kind === "collection") {
      refuseAdoption(object, state);
      refuseOtherKey(object, state);
    }
    const former = object.kind === "field" ? formerName(object, state) : undefined;
    if (former !== undefined) throw renamedField(nameInId(idOf(object)), former);
  }
}
