import type { Document } from "mongodb";
import { type Connection, confirmMayWrite } from "../connection/connection.js";
import { retrying } from "../connection/retry.js";
import { UPDATE_OPTIONS } from "../plan/steps/mongosh.js";
import type { Command } from "../plan/steps/operation.js";
import { toBson } from "../schema/extended-json.js";
import { isPlainObject } from "../schema/json.js";
import { limitsOf } from "./limits.js";

const BATCH_SIZE = 1000;

/** JavaScript moves such a key to the front, and an `_id` in another order matches nothing. */
function hasIntegerKey(id: unknown): boolean {
  return isPlainObject(id) && Object.entries(id).some(([key, value]) => /^\d+$/.test(key) || hasIntegerKey(value));
}

/**
 * Updates the matching documents a batch at a time. The server rewrites each document from its present value, so a
 * write that comes in between is never lost. Each batch waits for a majority, which keeps the replicas from lagging.
 */
export async function updateInBatches(
  connection: Connection,
  command: Extract<Command, { type: "updateMany" }>,
): Promise<void> {
  const collection = connection.db.collection(command.collection);
  const [filter, pipeline] = [toBson(command.filter), toBson(command.pipeline)];
  const { maxTimeMS, signal } = limitsOf(connection);
  const total = await collection.estimatedDocumentCount();
  let done = 0;
  async function update(ids: Document, count: number): Promise<void> {
    await confirmMayWrite(connection);
    await retrying(connection, () =>
      collection.updateMany({ $and: [{ _id: ids }, filter] }, pipeline, { ...UPDATE_OPTIONS, maxTimeMS }),
    );
    done += count;
    connection.report({ type: "progress", label: `Updating ${command.collection}`, done, total, unit: "rows" });
  }
  let batch: unknown[] = [];
  let hasReorderedId = false;
  const options = { projection: { _id: 1 }, batchSize: BATCH_SIZE, collation: { locale: "simple" }, signal };
  for await (const { _id } of collection.find(filter, options)) {
    hasReorderedId ||= hasIntegerKey(_id);
    if (batch.push(_id) < BATCH_SIZE) continue;
    await update({ $in: batch }, batch.length);
    batch = [];
  }
  if (batch.length > 0) await update({ $in: batch }, batch.length);
  if (hasReorderedId) await update({ $type: "object" }, 0);
}
