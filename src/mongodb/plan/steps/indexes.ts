import { generatedName } from "../../../core/names.js";
import { idOf } from "../../schema/ids.js";
import { cannotCoexist, indexOptions, signatureOf, usesField } from "../../schema/indexes.js";
import type { Index, JsonObject, Keys } from "../../schema/objects.js";
import type { CollectionChange } from "../changes.js";
import { changesValues } from "../documents/update.js";
import { fieldRestores } from "../trash/use.js";
import type { Operation } from "./operation.js";

export const TEMPORARY_PREFIX = "moult_tmp";

function creation(index: Index): Operation {
  const { collection, keys } = index;
  return {
    command: { type: "createIndex", collection, keys, options: indexOptions(index) },
    object: idOf(index),
    action: "create",
  };
}

function removal(index: Index): Operation {
  return {
    command: { type: "dropIndex", collection: index.collection, name: index.name },
    object: idOf(index),
    action: "drop",
  };
}

function alteration([from, to]: [Index, Index]): Operation[] {
  const changes: JsonObject[] = [];
  if (from.expireAfterSeconds !== to.expireAfterSeconds) changes.push({ expireAfterSeconds: to.expireAfterSeconds });
  if (from.hidden !== to.hidden) changes.push({ hidden: to.hidden ?? false });
  if (to.unique && !from.unique) changes.push({ prepareUnique: true }, { unique: true });
  else if (from.prepareUnique !== to.prepareUnique) changes.push({ prepareUnique: to.prepareUnique ?? false });
  return changes.map((change) => ({
    command: { type: "collMod", collection: to.collection, options: { index: { name: to.name, ...change } } },
    object: idOf(to),
    action: "alter",
  }));
}

/**
 * Serves the same queries and refuses the same duplicates while an index is replaced. Its keys run the other way, which
 * makes it another index to MongoDB. A text, geo or hashed index has no other way.
 */
export function temporaryIndex({ expireAfterSeconds: _seconds, hints: _hints, ...index }: Index): Index | undefined {
  if (index.keys.some(([path, type]) => typeof type !== "number" || path.endsWith("$**"))) return undefined;
  const keys: Keys = index.keys.map(([path, type]) => [path, -type]);
  return { ...index, name: generatedName(TEMPORARY_PREFIX, index.name), keys };
}

/** A unique index would refuse the second document whose value has moved away, so it goes before the documents change. */
export function droppedFirst(change: CollectionChange): Index[] {
  const rewritten = new Set([
    ...change.fields.filter(changesValues).map(({ to, renamedFrom }) => renamedFrom ?? to.name),
    ...fieldRestores(change).map(({ field }) => field),
  ]);
  return change.indexes.dropped.filter((index) => index.unique && usesField(index, (name) => rewritten.has(name)));
}

export function earlyIndexSteps(change: CollectionChange): Operation[] {
  return droppedFirst(change).map((index) => ({ ...removal(index), stage: "expand" }));
}

function replacement(index: Index, inTheWay: readonly Index[], present: readonly Index[]): Operation[] {
  const swap = [...inTheWay.map(removal), creation(index)];
  const temporary = inTheWay.length > 0 ? temporaryIndex(index) : undefined;
  if (
    !temporary ||
    present.some((other) => other.name === temporary.name || signatureOf(other) === signatureOf(temporary))
  )
    return swap;
  return [
    { ...creation(temporary), stage: "expand" },
    ...swap.map((operation): Operation => ({ ...operation, stage: "swap" })),
    { ...removal(temporary), stage: "contract" },
  ];
}

/** An index is dropped only after the new ones are built, unless it is in the way of one. */
export function indexSteps(change: CollectionChange): { building: Operation[]; dropping: Operation[] } {
  const early = droppedFirst(change);
  let remaining = change.indexes.dropped.filter((index) => !early.includes(index));
  const present = [...(change.from?.indexes ?? []), ...change.indexes.created];
  const building = change.indexes.created.flatMap((index) => {
    const inTheWay = remaining.filter((other) => cannotCoexist(other, index));
    remaining = remaining.filter((other) => !inTheWay.includes(other));
    return replacement(index, inTheWay, present);
  });
  return { building: [...building, ...change.indexes.altered.flatMap(alteration)], dropping: remaining.map(removal) };
}
