// An insert that may find its row there already. It looks first, since a duplicate key would end a transaction.

import { isExpression } from "kysely";
import type { Document } from "mongodb";
import { invalidValue } from "../../../repo/errors.js";
import type { Field } from "../../../repo/field.js";
import { fieldReference } from "../../../repo/query/expressions.js";
import { conflictAssignments, conflictCondition, targetFields } from "../../../repo/query/on-conflict.js";
import type { Conflict } from "../../../repo/query/write-options.js";
import { isRecord } from "../../../repo/records.js";
import type { Table } from "../../../repo/shape.js";
import { compileIndexes } from "../../compile/indexes.js";
import { modelScope } from "../../compile/scope.js";
import { CODES, MongoDatabaseError } from "../../connection/errors.js";
import { toBson } from "../../schema/extended-json.js";
import { pathsOf } from "../../schema/indexes.js";
import type { Index } from "../../schema/objects.js";
import { ID, storedName } from "../../values/stored-names.js";
import { Calls, type Matching } from "../connection/calls.js";
import type { Executor } from "../connection/executor.js";
import type { Scope } from "../query/expressions.js";
import { allOfFilters, filterOf } from "../query/filter.js";
import { unsupported } from "../query/unsupported.js";
import { updatePipeline } from "./update.js";

type UniqueKey = Pick<Index, "keys" | "partialFilterExpression" | "collation"> & { name?: string };

/** Another writer may insert or delete the row between the two calls, so they are tried again. */
const ATTEMPTS = 5;

const knownKeys = new WeakMap<object, Map<string, UniqueKey[]>>();

function uniqueKeysOf({ shape, source }: Table): UniqueKey[] {
  const bySource = knownKeys.get(shape) ?? new Map<string, UniqueKey[]>();
  knownKeys.set(shape, bySource);
  const compiled = (): Index[] =>
    compileIndexes(shape.model, { kind: "collection", name: source }, modelScope(shape.model, source));
  if (!bySource.has(source)) bySource.set(source, [{ keys: [[ID, 1]] }, ...compiled().filter((index) => index.unique)]);
  return bySource.get(source) ?? [];
}

function targetKey(table: Table, conflict: Conflict): UniqueKey {
  const { target } = conflict;
  if (isExpression(target))
    throw unsupported("An expression as the target of onConflict", "Name the fields of a unique index.");
  const names = targetFields(table, conflict).map((field) => storedName(table.shape, field));
  const isTarget = ({ name, keys }: UniqueKey): boolean =>
    isRecord(target)
      ? name === target.constraint
      : keys.length === names.length && pathsOf(keys).every((path) => names.includes(path));
  const key = uniqueKeysOf(table).find(isTarget);
  if (key) return key;
  throw invalidValue(
    "onConflict",
    "has no target that the model declares as unique",
    "Name the fields of its key, or of a unique index.",
  );
}

/** Finds the document that this one would be a duplicate of. */
function duplicateOf(
  { keys, partialFilterExpression = {}, collation }: UniqueKey,
  document: Document,
): { filter: Document; matching: Matching } {
  const valueAt = (path: string): unknown => path.split(".").reduce((value, key) => value?.[key], document) ?? null;
  const equal = Object.fromEntries(pathsOf(keys).map((path) => [path, { $eq: valueAt(path) }]));
  return {
    filter: allOfFilters([equal, toBson(partialFilterExpression)]),
    matching: collation ? { collation: collation as { locale: string } } : {},
  };
}

function conditionOf(conflict: Conflict, key: "where" | "targetWhere", scope: Scope): Document {
  const condition = conflictCondition(conflict, key);
  return condition ? filterOf(condition.toOperationNode(), scope) : {};
}

const isDuplicate = (error: unknown): boolean =>
  error instanceof MongoDatabaseError && error.serverCode === CODES.duplicateKey;

async function insertUnlessThere(calls: Calls, keys: readonly UniqueKey[], document: Document): Promise<boolean> {
  for (const { filter, matching } of keys.map((key) => duplicateOf(key, document))) {
    if ((await calls.find(filter, { ...matching, limit: 1, projection: { _id: 1 } })).length > 0) return false;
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
  const { filter, matching } = duplicateOf(key, document);
  const toUpdate = allOfFilters([
    filter,
    conditionOf(conflict, "targetWhere", scope),
    conditionOf(conflict, "where", scope),
  ]);
  const pipeline = updatePipeline(assignments, scope);
  return async () =>
    (await calls.findOneAndUpdate(toUpdate, pipeline, matching)) ?? insert("where" in conflict ? [key] : []);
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
