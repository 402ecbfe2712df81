import type { Document } from "mongodb";
import type { BulkInsert } from "../../../repo/adapter.js";
import type { AnyRow } from "../../../repo/rows.js";
import { givenFields } from "../../../repo/write/values.js";
import { MongoDatabaseError } from "../../connection/errors.js";
import { rowReader } from "../../values/decode.js";
import { Calls } from "../connection/calls.js";
import type { Executor } from "../connection/executor.js";
import { insertOnConflict } from "./conflict.js";
import { newDocument } from "./documents.js";

export const IDS_PER_CALL = 10_000;

/** The server stops at the first document that it refuses. Outside a transaction, those before it are deleted again. */
async function insertAllOrNone(executor: Executor, calls: Calls, documents: Document[]): Promise<void> {
  try {
    await calls.insertMany(documents);
  } catch (error) {
    const cause = error instanceof MongoDatabaseError ? (error.cause as { writeErrors?: { index: number }[] }) : {};
    const inserted = executor.current ? 0 : (cause.writeErrors?.[0]?.index ?? 0);
    for (let start = 0; start < inserted; start += IDS_PER_CALL) {
      await calls.deleteMany({
        _id: { $in: documents.slice(start, Math.min(start + IDS_PER_CALL, inserted)).map(({ _id }) => _id) },
      });
    }
    throw error;
  }
}

async function insertEach(
  executor: Executor,
  { table, rows, onConflict = "nothing" }: BulkInsert,
  documents: Document[],
): Promise<Document[]> {
  const written: Document[] = [];
  for (const [at, document] of documents.entries()) {
    const result = await insertOnConflict(
      executor,
      { table, document, given: givenFields(table.shape, rows.slice(at, at + 1)) },
      onConflict,
    );
    if (result) written.push(result);
  }
  return written;
}

/** Every row is checked before the first is written. */
export async function insertRows(executor: Executor, insert: BulkInsert): Promise<AnyRow[] | number> {
  const { table, rows, onConflict, returning } = insert;
  givenFields(table.shape, rows);
  const now = new Date();
  let documents = rows.map((row) => newDocument(table.shape, row, now));
  if (onConflict !== undefined) documents = await insertEach(executor, insert, documents);
  else if (documents.length > 0) await insertAllOrNone(executor, new Calls(executor, table), documents);
  return returning ? documents.map(rowReader(table)) : documents.length;
}
