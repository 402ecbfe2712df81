import { limitsOf } from "../apply/limits.js";
import { type Connection, confirmMayWrite } from "../connection/connection.js";
import type { Command } from "../plan/steps/operation.js";
import { exactBatches, RAW } from "./exact-documents.js";
import { updateIfUnchanged, valueIn } from "./replacement.js";

/** Gives kept values back, a batch at a time, to the documents that are still there and have the field as the run left it. */
export async function restoreValues(
  connection: Connection,
  { collection, location, field }: Extract<Command, { type: "restoreValues" }>,
): Promise<void> {
  const { db } = connection;
  const { maxTimeMS, signal } = limitsOf(connection);
  const total = await db.collection(location).estimatedDocumentCount();
  let done = 0;
  for await (const batch of exactBatches(db.collection(location).find({}, { ...RAW, signal }))) {
    const writes = batch.map((kept) =>
      updateIfUnchanged(kept, { present: `$${field}`, expected: valueIn(kept, "new") }, [
        { $set: { [field]: valueIn(kept, "old") } },
      ]),
    );
    await confirmMayWrite(connection);
    await db.collection(collection).bulkWrite(writes, { ordered: false, bypassDocumentValidation: true, maxTimeMS });
    done += batch.length;
    connection.report({ type: "progress", label: `Restoring ${collection}.${field}`, done, total, unit: "rows" });
  }
}
