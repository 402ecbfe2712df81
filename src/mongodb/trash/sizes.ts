import type { Document } from "mongodb";
import { limitsOf } from "../apply/limits.js";
import type { Connection } from "../connection/connection.js";
import { CODES, hasCode } from "../connection/errors.js";
import { retrying } from "../connection/retry.js";
import type { Search } from "../plan/checks/search.js";
import { toBson } from "../schema/extended-json.js";

export interface Size {
  rows: number;
  /** As BSON, before the server compresses it. */
  bytes: number;
}

const EMPTY: Size = { rows: 0, bytes: 0 };

async function sum(connection: Connection, collection: string, stages: Document[], terms: Document): Promise<Size> {
  const group = { $group: { _id: null, rows: { $sum: terms.rows }, bytes: { $sum: terms.bytes } } };
  const options = { ...limitsOf(connection), collation: { locale: "simple" } };
  const [found] = await retrying(connection, () =>
    connection.db
      .collection(collection)
      .aggregate<Size>([...stages, group], options)
      .toArray(),
  );
  return found ? { rows: Number(found.rows), bytes: Number(found.bytes) } : EMPTY;
}

/** It reads no documents. A sharded collection has statistics on each shard. */
export function collectionSize(connection: Connection, collection: string): Promise<Size> {
  const terms = { rows: "$storageStats.count", bytes: "$storageStats.size" };
  return sum(connection, collection, [{ $collStats: { storageStats: {} } }], terms).catch((error) =>
    hasCode(error, CODES.namespaceNotFound) ? EMPTY : Promise.reject(error),
  );
}

/** Of the documents that a search gives. */
export function resultSize(connection: Connection, { collection, pipeline }: Search): Promise<Size> {
  return sum(connection, collection, toBson(pipeline), { rows: 1, bytes: { $bsonSize: "$$ROOT" } });
}
