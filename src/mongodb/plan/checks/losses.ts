// The data that a plan destroys.

import { isEqual } from "../../../core/compare.js";
import { collectionId, idOf } from "../../schema/ids.js";
import { indexedDocuments, usesField } from "../../schema/indexes.js";
import type { Collection, JsonObject } from "../../schema/objects.js";
import type { CollectionChange } from "../changes.js";
import { hasValue } from "../documents/expressions.js";
import { rewritten } from "../documents/rewrite.js";
import { EXACT, ROUNDING, renameStages } from "../documents/update.js";
import type { Facts } from "../draft.js";
import { removedFields } from "../steps/documents.js";
import { afterPlan, writtenFields } from "./obstacles.js";
import type { Loss } from "./search.js";

const FOREVER = Number.POSITIVE_INFINITY;

/** Of an array of dates, the server goes by the earliest. */
function olderThan(path: string, seconds: number): JsonObject {
  const limit = { $subtract: ["$$NOW", seconds * 1000] };
  return { $match: { [path]: { $type: "date" }, $expr: { $lt: [{ $min: `$${path}` }, limit] } } };
}

function fieldLosses(change: CollectionChange, facts: Facts): Loss[] {
  const collection = change.liveName;
  const drops = removedFields(change, facts).map(
    (field): Loss => ({
      object: idOf(field),
      how: "drops",
      consequence: "is dropped with its values",
      search: { collection, pipeline: [{ $match: hasValue(field.name) }] },
    }),
  );
  const roundings = change.fields.flatMap((field): Loss[] => {
    const results = [EXACT, ROUNDING].map((mode) => rewritten(field.to.name, field, mode) ?? `$${field.to.name}`);
    if (isEqual(results[0], results[1])) return [];
    const search = { collection, pipeline: [...renameStages(field), { $match: { $expr: { $ne: results } } }] };
    return [
      {
        object: idOf(field.to),
        how: "rounds",
        consequence: "has values that its new type would round, cut or merge",
        search,
      },
    ];
  });
  return [...drops, ...roundings];
}

function expiringIndexes(change: CollectionChange, facts: Facts): Loss[] {
  const { created, altered } = change.indexes;
  const sooner = altered.filter(
    ([from, to]) => (to.expireAfterSeconds ?? FOREVER) < (from.expireAfterSeconds ?? FOREVER),
  );
  const changed = [...created, ...sooner.map(([, to]) => to)];
  const written = writtenFields(change, facts);
  return (change.to?.indexes ?? []).flatMap((index): Loss[] => {
    const { keys, expireAfterSeconds } = index;
    if (expireAfterSeconds === undefined || !(changed.includes(index) || usesField(index, (name) => written.has(name))))
      return [];
    const pipeline = [
      ...afterPlan(change, facts),
      { $match: indexedDocuments(index) },
      olderThan(keys[0]?.[0] ?? "", expireAfterSeconds),
    ];
    const consequence = "makes the server delete the documents that have expired";
    return [{ object: idOf(index), how: "expires", consequence, search: { collection: change.liveName, pipeline } }];
  });
}

function tighterLimits(from: Collection, to: Collection, collection: string): Loss[] {
  const loss = { object: collectionId(to.name), how: "expires" } as const;
  if (
    (to.capped?.size ?? 0) < (from.capped?.size ?? 0) ||
    (to.capped?.max ?? FOREVER) < (from.capped?.max ?? FOREVER)
  ) {
    return [{ ...loss, consequence: "gets a smaller cap, so the server deletes its oldest documents" }];
  }
  const seconds = to.expireAfterSeconds ?? FOREVER;
  if (!to.timeseries || seconds >= (from.expireAfterSeconds ?? FOREVER)) return [];
  const search = { collection, pipeline: [olderThan(to.timeseries.timeField, seconds)] };
  return [{ ...loss, consequence: "expires sooner, so the server deletes its oldest measurements", search }];
}

export function lossesOf(change: CollectionChange, facts: Facts): Loss[] {
  const { name, liveName: collection, from, to } = change;
  if (!from) return [];
  if (!to)
    return [
      {
        object: collectionId(name),
        how: "drops",
        consequence: "is dropped with its documents",
        search: { collection, pipeline: [] },
      },
    ];
  return [
    ...fieldLosses(change, facts),
    ...expiringIndexes(change, facts),
    ...tighterLimits(from.collection, to.collection, collection),
  ];
}
