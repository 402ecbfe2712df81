// An insert that may find its row there already. It looks first, since a duplicate key would end a transaction.

import type { Document } from "mongodb";
import type { Field } from "../../../repo/field.js";
import { fieldReference } from "../../../repo/query/expressions.js";
import { conflictAssignments, conflictCondition } from "../../../repo/query/on-conflict.js";
import type { Conflict } from "../../../repo/query/write-options.js";
import type { Table } from "../../../repo/shape.js";
import { CODES, MongoDatabaseError } from "../../connection/errors.js";
import { Calls } from "../connection/calls.js";
import type { Executor } from "../connection/executor.js";
import { allOfFilters, filterOf } from "../query/filter.js";
import { duplicateOf, targetKey, type UniqueKey, uniqueKeysOf } from "./unique-keys.js";
import { updatePipeline } from "./update.js";

/** Another writer may insert or delete the row between the two calls, so they are tried again. */
const ATTEMPTS = 5;

const isDuplicate = (error: unknown): boolean =>
  error instanceof MongoDatabaseError && error.serverCode === CODES.duplicateKey;

async function insertUnlessThere(calls: Calls, keys: readonly UniqueKey[], document: Document): Promise<boolean> {
  for (const key of keys) {
    const duplicate = await duplicateOf(calls, key, document);
    const finding = { ...duplicate?.matching, limit: 1, projection: { _id: 1 } };
    if (duplicate && (await calls.find(duplicate.filter, finding)).length > 0) return false;
  }
  await calls.insertOne(document);
  return true;
}

export interface Insert {
  table: Table;
  document: Document;
  /** The fields that the caller gave values for. */
  given: readonly Field[];
}

/** One attempt. It fails with a duplicate key if another writer comes in between. */
function attemptFor(
  calls: Calls,
  { table, document, given }: Insert,
  conflict: Conflict | "nothing",
): () => Promise<Document | undefined> {
  const insert = async (keys: readonly UniqueKey[]) =>
    (await insertUnlessThere(calls, keys, document)) ? document : undefined;
  if (conflict === "nothing") return () => insert(uniqueKeysOf(table));
  const assignments = conflictAssignments(table, conflict, given, (field) => fieldReference(field.name, "excluded"));
  const key = targetKey(table, conflict);
  if (assignments.size === 0) return () => insert([key]);
  const scope = { table, excluded: document };
  // The index has its own filter, so `targetWhere` adds nothing here.
  const condition = conflictCondition(conflict, "where");
  const where = condition ? filterOf(condition.toOperationNode(), scope) : {};
  const pipeline = updatePipeline(assignments, scope);
  return async () => {
    const duplicate = await duplicateOf(calls, key, document);
    const updated =
      duplicate &&
      (await calls.findOneAndUpdate(allOfFilters([duplicate.filter, where]), pipeline, duplicate.matching));
    return updated ?? insert(condition ? [key] : []);
  };
}

/** Gives the document as it now is, or nothing if the insert was skipped. */
export async function insertOnConflict(
  executor: Executor,
  insert: Insert,
  conflict: Conflict | "nothing",
): Promise<Document | undefined> {
  const attempt = attemptFor(new Calls(executor, insert.table), insert, conflict);
  for (let count = 1; ; count += 1) {
    try {
      return await attempt();
    } catch (error) {
      if (!isDuplicate(error) || executor.current) throw error;
      if (conflict === "nothing") return undefined;
      if (count === ATTEMPTS) throw error;
    }
  }
}
