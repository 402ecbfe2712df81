import type { Document } from "mongodb";
import type { RowWrite } from "../../../repo/adapter.js";
import type { AnyRow } from "../../../repo/rows.js";
import { rowReader } from "../../values/decode.js";
import { storedName } from "../../values/stored-names.js";
import { Calls } from "../connection/calls.js";
import type { Executor } from "../connection/executor.js";
import { encodedValue } from "../query/expressions.js";
import { insertOnConflict } from "./conflict.js";
import { newDocument } from "./documents.js";
import { updatePipeline } from "./update.js";

async function insert(
  executor: Executor,
  { table, fields, values, onConflict }: RowWrite,
): Promise<Document | undefined> {
  const document = newDocument(table.shape, values, new Date());
  if (onConflict !== undefined) return insertOnConflict(executor, { table, document, given: fields }, onConflict);
  await new Calls(executor, table).insertOne(document);
  return document;
}

/** An update with nothing to change only reads the row, so that one which is gone is still noticed. */
async function change(
  executor: Executor,
  { action, table, key, fields, values }: RowWrite,
): Promise<Document | null | undefined> {
  const { shape } = table;
  const calls = new Calls(executor, table);
  const filter = Object.fromEntries(
    shape.key.map((field) => [storedName(shape, field), { $eq: encodedValue(key[field.name], field) }]),
  );
  if (action === "delete") return calls.findOneAndDelete(filter);
  if (fields.length === 0) return (await calls.find(filter, { limit: 1 }))[0];
  return calls.findOneAndUpdate(
    filter,
    updatePipeline(new Map(fields.map((field) => [field, values[field.name]])), { table }),
  );
}

export async function writeRow(executor: Executor, write: RowWrite): Promise<AnyRow | undefined> {
  const document = await (write.action === "insert" ? insert(executor, write) : change(executor, write));
  return document ? rowReader(write.table)(document) : undefined;
}
