/*
 * The steps that move collections and values to the trash and back. An entry is described before anything moves into
 * it, and its description goes only after all has moved out. So the next run finds what an interrupted one has left.
 */

import type { Stage, StepAction } from "../../../core/plan/step.js";
import { collectionId, fieldId } from "../../schema/ids.js";
import type { JsonObject } from "../../schema/objects.js";
import type { CollectionChange } from "../changes.js";
import { idOfSubject } from "../trash/entry.js";
import { collectionRestore, fieldRestores, type Keep, type TrashUse } from "../trash/use.js";
import type { Command, Operation } from "./operation.js";

/** The longest lifetime that MongoDB takes, which is 68 years. Dropping the index would mean building it again. */
const MAX_LIFETIME = 2_147_483_647;

const catalogOf = ({ trash }: CollectionChange): string => (trash as TrashUse).catalog;

function describing(change: CollectionChange, { location, description }: Keep): Command {
  return { type: "addEntry", collection: catalogOf(change), location, description };
}

/** Gets an entry ready for the values of a field. */
export function newEntry(change: CollectionChange, keep: Keep, action: StepAction, stage: Stage): Operation[] {
  const commands: Command[] = [{ type: "create", collection: keep.location, options: {} }, describing(change, keep)];
  return commands.map((command) => ({ command, object: idOfSubject(keep.description), action, stage }));
}

function withoutExpiry({ index }: JsonObject): JsonObject {
  return index
    ? { index: { ...(index as JsonObject), expireAfterSeconds: MAX_LIFETIME } }
    : { expireAfterSeconds: "off" };
}

export function moveToTrash(change: CollectionChange, keep: Keep): Command[] {
  const collection = change.name;
  const { lifetimes = [] } = keep.description;
  return [
    describing(change, keep),
    ...lifetimes.map((options): Command => ({ type: "collMod", collection, options: withoutExpiry(options) })),
    { type: "rename", collection, to: keep.location },
  ];
}

/** A collection that has taken the name was empty when the plan was made. */
function freeingName(collection: string): Command[] {
  const problem = `${collection} has got documents since the plan was made.`;
  return [
    { type: "requireNone", collection, filter: {}, problem },
    { type: "drop", collection },
  ];
}

export function restoringCollection(change: CollectionChange): Operation[] {
  const restore = collectionRestore(change);
  if (!restore) return [];
  const { location, isPresent, lifetimes = [] } = restore.entry;
  const collection = isPresent ? location : change.liveName;
  const commands: Command[] = [
    ...(restore.isNameTaken ? freeingName(change.name) : []),
    ...lifetimes.map((options): Command => ({ type: "collMod", collection, options })),
  ];
  if (isPresent) commands.push({ type: "rename", collection, to: change.name });
  return commands.map((command) => ({ command, object: collectionId(change.name), action: "create" }));
}

export function restoringValues(change: CollectionChange): Operation[] {
  return fieldRestores(change)
    .filter(({ hasDocuments }) => hasDocuments)
    .map(({ location, field, kind }) => ({
      command: { type: "restoreValues", collection: change.name, location, field },
      object: fieldId(change.name, field),
      action: kind === "column" ? "create" : "alter",
      stage: "backfill",
    }));
}

export function removingEntries(change: CollectionChange): Operation[] {
  return (change.trash?.restores ?? []).flatMap(({ entry: { location, field, kind } }) => {
    const commands: Command[] = [{ type: "removeEntry", collection: catalogOf(change), location }];
    if (kind !== "table") commands.push({ type: "drop", collection: location });
    const object = idOfSubject({ collection: change.name, field });
    const action = kind === "values" ? "alter" : "create";
    return commands.map((command): Operation => ({ command, object, action, stage: "contract" }));
  });
}
