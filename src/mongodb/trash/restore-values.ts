import { type Connection, confirmMayWrite } from "../connection/connection.js";
import type { Command } from "../plan/steps/operation.js";
import { keptValue, updateIfUnchanged } from "./batch-writes.js";
import { exactBatches, RAW } from "./exact-documents.js";

/** Gives kept values back, a batch at a time, to the documents that are still there and have the field as the run left it. */
export async function restoreValues(
  connection: Connection,
  { collection, location, field }: Extract<Command, { type: "restoreValues" }>,
): Promise<void> {
  const { db, signal } = connection;
  const change = {
    present: `$${field}`,
    expected: keptValue("new"),
    update: [{ $set: { [field]: keptValue("old") } }],
  };
  const total = await db.collection(location).estimatedDocumentCount();
  let done = 0;
  for await (const batch of exactBatches(db.collection(location).find({}, { ...RAW, signal }))) {
    await confirmMayWrite(connection);
    await updateIfUnchanged(connection, collection, { documents: batch }, change);
    done += batch.length;
    connection.report({ type: "progress", label: `Restoring ${collection}.${field}`, done, total, unit: "rows" });
  }
}
