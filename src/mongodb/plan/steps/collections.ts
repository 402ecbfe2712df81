// The steps that are for a collection as a whole.

import type { Hazard } from "../../../core/plan/step.js";
import { type CollectionWithParts, collectionId } from "../../schema/ids.js";
import { defined, unlessBlank } from "../../schema/json.js";
import type { JsonObject } from "../../schema/objects.js";
import { validatorOf } from "../../schema/validator.js";
import { type CollectionChange, changedAttributes } from "../changes.js";
import { keepOf } from "../trash/use.js";
import type { Command, Operation } from "./operation.js";
import { moveToTrash } from "./trash.js";

export function creation({ collection, fields }: CollectionWithParts): Operation {
  const { name, capped, timeseries, expireAfterSeconds, validationLevel, validationAction } = collection;
  const validator = unlessBlank(validatorOf(collection, fields));
  const options = defined({
    ...(capped && { capped: true, ...capped }),
    timeseries,
    expireAfterSeconds,
    validator,
    validationLevel,
    validationAction,
  });
  return { command: { type: "create", collection: name, options }, object: collectionId(name), action: "create" };
}

export function renaming({ name, liveName }: CollectionChange): Operation[] {
  if (name === liveName) return [];
  return [
    { command: { type: "rename", collection: liveName, to: name }, object: collectionId(name), action: "rename" },
  ];
}

/** A drop with no documents at stake was planned for an empty collection, so it looks again first. */
export function dropping(change: CollectionChange, hazards: ReadonlyMap<string, Hazard>): Operation[] {
  const collection = change.name;
  const object = collectionId(collection);
  const guard: Command = {
    type: "requireNone",
    collection,
    filter: {},
    problem: `${collection} has got documents since the plan was made.`,
  };
  const hazard = hazards.get(object);
  const isEmpty = !hazard || (change.trash?.byRollback && hazard.rows === 0);
  const keep = keepOf(change, "table");
  const commands: Command[] = keep
    ? moveToTrash(change, keep)
    : [...(isEmpty ? [guard] : []), { type: "drop", collection }];
  return commands.map((command) => ({ command, object, action: "drop" }));
}

export function sharding({ name: collection, from, to }: CollectionChange): Operation[] {
  const [before, keys] = [from?.collection.shardKey, to?.collection.shardKey];
  if (!keys || keys.length === before?.length) return [];
  const type = before ? "refineCollectionShardKey" : "shardCollection";
  return [{ command: { type, collection, keys }, object: collectionId(collection), action: "alter" }];
}

/** The limits of a capped collection, and the settings of a time series. */
export function settings(change: CollectionChange): Operation[] {
  const { capped, timeseries, expireAfterSeconds = "off" } = change.to?.collection ?? {};
  const options: Record<string, JsonObject> = {
    capped: { cappedSize: capped?.size, cappedMax: capped?.max ?? 0 },
    timeseries: { timeseries: { granularity: timeseries?.granularity } },
    expireAfterSeconds: { expireAfterSeconds },
  };
  return changedAttributes(change)
    .map((attribute) => options[attribute])
    .filter((each) => each !== undefined)
    .map((each) => ({
      command: { type: "collMod", collection: change.name, options: each },
      object: collectionId(change.name),
      action: "alter",
    }));
}
