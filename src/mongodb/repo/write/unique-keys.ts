// The unique keys of a model, and the documents that a new one would be a duplicate of.

import { isExpression } from "kysely";
import type { Document } from "mongodb";
import { invalidValue } from "../../../repo/errors.js";
import { targetFields } from "../../../repo/query/on-conflict.js";
import type { Conflict } from "../../../repo/query/write-options.js";
import { isRecord } from "../../../repo/records.js";
import type { Table } from "../../../repo/shape.js";
import { compileIndexes } from "../../compile/indexes.js";
import { modelScope } from "../../compile/scope.js";
import { toBson } from "../../schema/extended-json.js";
import { indexedDocuments, pathsOf } from "../../schema/indexes.js";
import type { Index } from "../../schema/objects.js";
import { ID, storedName } from "../../values/stored-names.js";
import type { Calls, Matching } from "../connection/calls.js";
import { allOfFilters } from "../query/filter.js";
import { unsupported } from "../query/unsupported.js";

export type UniqueKey = Pick<Index, "name" | "keys" | "sparse" | "partialFilterExpression" | "collation">;

const knownKeys = new WeakMap<object, Map<string, UniqueKey[]>>();

export function uniqueKeysOf({ shape, source }: Table): UniqueKey[] {
  const bySource = knownKeys.get(shape) ?? new Map<string, UniqueKey[]>();
  knownKeys.set(shape, bySource);
  const compiled = (): Index[] =>
    compileIndexes(shape.model, { kind: "collection", name: source }, modelScope(shape.model, source));
  if (!bySource.has(source))
    bySource.set(source, [{ name: `${source}_pkey`, keys: [[ID, 1]] }, ...compiled().filter((index) => index.unique)]);
  return bySource.get(source) ?? [];
}

export function targetKey(table: Table, conflict: Conflict): UniqueKey {
  const { target } = conflict;
  if (isExpression(target))
    throw unsupported("An expression as the target of onConflict", "Name the fields of a unique index.");
  const names = targetFields(table, conflict).map((field) => storedName(table.shape, field));
  const isTarget = ({ name, keys }: UniqueKey): boolean =>
    isRecord(target)
      ? name === target.constraint
      : keys.length === names.length && pathsOf(keys).every((path) => names.includes(path));
  // A composite key's index has the name that `_id` otherwise stands under, and comes after it.
  const key = uniqueKeysOf(table).findLast(isTarget);
  if (key) return key;
  throw invalidValue(
    "onConflict",
    "has no target that the model declares as unique",
    "Name the fields of its key, or of a unique index.",
  );
}

export interface Duplicate {
  filter: Document;
  matching: Matching;
}

/** Only the server can run a filter, so it is given the document in the place of any other. */
async function isIndexed(calls: Calls, key: UniqueKey, document: Document): Promise<boolean> {
  const filter = toBson(indexedDocuments(key));
  // A duplicate has the same keys, so a filter on those alone holds for both documents or for neither.
  if (!key.sparse && Object.keys(filter).every((path) => pathsOf(key.keys).includes(path))) return true;
  return (
    (await calls.aggregate([{ $limit: 1 }, { $replaceWith: { $literal: document } }, { $match: filter }])).length > 0
  );
}

/** How to find the document that this one would be a duplicate of. Gives nothing if the index leaves this one out. */
export async function duplicateOf(calls: Calls, key: UniqueKey, document: Document): Promise<Duplicate | undefined> {
  if (!(await isIndexed(calls, key, document))) return undefined;
  const equal = pathsOf(key.keys).map((path) => {
    const value = path.split(".").reduce((part, name) => part?.[name], document) ?? null;
    // An index has an entry for each element of an array.
    return [path, Array.isArray(value) && value.length > 0 ? { $in: value } : { $eq: value }];
  });
  return {
    filter: allOfFilters([Object.fromEntries(equal), toBson(indexedDocuments(key))]),
    matching: key.collation ? { collation: key.collation as { locale: string } } : {},
  };
}
