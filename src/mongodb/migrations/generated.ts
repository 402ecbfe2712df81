// How generated migrations keep step with `auto` and its snapshot.

import type { Direction } from "../../core/backend/migrations.js";
import { RefusedError } from "../../core/errors.js";
import { factsOf } from "../auto/state.js";
import { introspect } from "../catalog/introspect.js";
import type { Connection } from "../connection/connection.js";
import { readBack, readSnapshot, writeSnapshot } from "../history/snapshot.js";
import { draftPlan } from "../plan/draft.js";
import { collectionId, collectionNames, collectionOf, idOf, schemaOf } from "../schema/ids.js";
import { signatureOf } from "../schema/indexes.js";
import type { MongoObject, Schema } from "../schema/objects.js";
import type { Sides } from "./action.js";
import { sidesOf, underLiveNames } from "./transitions.js";

/** Several transitions as one. What one adds and another takes away is in neither side. */
function combined(transitions: readonly Sides[]): Sides {
  const [before, after] = [new Map<string, MongoObject>(), new Map<string, MongoObject>()];
  for (const transition of transitions) {
    for (const object of transition.before) if (!after.delete(idOf(object))) before.set(idOf(object), object);
    for (const object of transition.after) after.set(idOf(object), object);
  }
  return { before: [...before.values()], after: [...after.values()] };
}

function isMade(connection: Connection, { before, after }: Sides, live: Schema): boolean {
  const wanted = schemaOf(underLiveNames(after, live));
  const isLeft = (object: MongoObject): boolean => live.has(idOf(object)) && !wanted.has(idOf(object));
  const holders = [...before, ...after].flatMap((object) => live.get(collectionId(collectionOf(object))) ?? []);
  if (before.length + after.length === 0 || underLiveNames(before, live).some(isLeft)) return false;
  if (![...wanted.keys()].every((id) => live.has(id))) return false;
  const desired = new Map([...schemaOf(holders), ...wanted]);
  const recorded = new Map(
    before.filter((object) => wanted.has(idOf(object))).map((declared) => [idOf(declared), { declared }]),
  );
  try {
    return draftPlan({ desired, recorded, live }, factsOf(connection)).collections.length === 0;
  } catch (error) {
    if (error instanceof RefusedError) return false;
    throw error;
  }
}

/** The number of transitions, counted from the first, whose combined result the database already has. */
export async function countAlreadyMade(connection: Connection, given: readonly unknown[]): Promise<number> {
  const transitions = given.map((transition) => sidesOf(transition, "up"));
  const live = await introspect(
    connection,
    collectionNames(transitions.flatMap(({ before, after }) => [...before, ...after])),
  );
  return transitions.findLastIndex((_each, at) => isMade(connection, combined(transitions.slice(0, at + 1)), live)) + 1;
}

function isAmong(object: MongoObject, others: readonly MongoObject[]): boolean {
  const isSameIndex = (other: MongoObject): boolean =>
    object.kind === "index" &&
    other.kind === "index" &&
    object.collection === other.collection &&
    signatureOf(object) === signatureOf(other);
  return others.some((other) => idOf(other) === idOf(object) || isSameIndex(other));
}

/** Brings the snapshot to a generated migration's result, as far as the database has that. */
export async function recordTransition(
  connection: Connection,
  transition: unknown,
  direction: Direction,
): Promise<void> {
  const { before, after } = sidesOf(transition, direction);
  const names = collectionNames([...before, ...after]);
  const live = await introspect(connection, names);
  const { isSharded } = factsOf(connection);
  const made = underLiveNames(after, live)
    .filter((object) => live.has(idOf(object)))
    .map((object) => (object.kind === "collection" && !isSharded ? { ...object, shardKey: undefined } : object));
  const others = (await readSnapshot(connection, names)).filter(
    ({ declared }) => !isAmong(declared, [...before, ...made]) && live.has(collectionId(collectionOf(declared))),
  );
  await writeSnapshot(connection, names, [...others, ...(await readBack(connection, made))]);
}
