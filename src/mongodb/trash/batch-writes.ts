// The writes for one batch of an entry's documents. Each is one statement, which is many times quicker than one for each.

import { type ClientSession, type Document, Timestamp } from "mongodb";
import { limitsOf } from "../apply/limits.js";
import type { Connection } from "../connection/connection.js";
import { CODES, hasCode } from "../connection/errors.js";
import { isSameValue } from "../plan/trash/restored-values.js";
import type { Json, JsonObject } from "../schema/objects.js";
import type { ExactDocument } from "./exact-documents.js";

export interface Batch {
  documents: readonly ExactDocument[];
  session?: ClientSession;
}

export function idsOf(documents: readonly ExactDocument[]): unknown[] {
  return documents.map((document) => document.get("_id"));
}

/** For `updateIfUnchanged`: a value of the batch's document that has the `_id` of the one being updated. */
export function keptValue(field: "old" | "new"): Json {
  return { $getField: { field, input: { $arrayElemAt: ["$$batch", { $indexOfArray: ["$$ids", "$_id"] }] } } };
}

/**
 * Updates those documents of the batch in which `present` still gives `expected`, and counts them. It names no
 * collation, so that the index on `_id` serves it in any collection.
 */
export async function updateIfUnchanged(
  connection: Connection,
  collection: string,
  { documents, session }: Batch,
  { present, expected, update }: { present: Json; expected: Json; update: JsonObject[] },
): Promise<number> {
  const ids = idsOf(documents);
  const isUnchanged = { $let: { vars: { present, expected }, in: isSameValue("$$present", "$$expected") } };
  const filter: Document = { _id: { $in: ids }, $expr: isUnchanged };
  const { matchedCount } = await connection.db.collection(collection).updateMany(filter, update, {
    let: { ids: { $literal: ids }, batch: { $literal: documents } },
    bypassDocumentValidation: true,
    maxTimeMS: limitsOf(connection).maxTimeMS,
    session,
  });
  return matchedCount;
}

/** An insert replaces an empty timestamp with the time, and a duplicate key ends a transaction. */
function mayInsert({ documents, session }: Batch): boolean {
  return !session && !documents.some((document) => document.get("old") instanceof Timestamp);
}

/** Writes the batch to an entry, in place of any earlier copy of its documents. */
export async function copyTo(connection: Connection, location: string, batch: Batch): Promise<void> {
  const entry = connection.db.collection(location);
  const options = { ordered: false, maxTimeMS: limitsOf(connection).maxTimeMS, session: batch.session };
  try {
    if (mayInsert(batch)) {
      await entry.insertMany(batch.documents, { ...options, forceServerObjectId: true });
      return;
    }
  } catch (error) {
    if (!hasCode(error, CODES.duplicateKey)) throw error;
  }
  const writes = batch.documents.map((document) => {
    const filter: Document = { _id: { $eq: document.get("_id") } };
    return { updateOne: { filter, update: [{ $replaceWith: { $literal: document } }], upsert: true } };
  });
  await entry.bulkWrite(writes, options);
}
