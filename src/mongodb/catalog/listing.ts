// What the server lists of collections, as it gives it.

import type { CollectionInfo, Document } from "mongodb";
import { inParallel } from "../../core/parallel.js";
import { FIXED_BSON } from "../connection/client.js";
import type { Connection } from "../connection/connection.js";
import { CODES, hasCode } from "../connection/errors.js";
import { retrying } from "../connection/retry.js";
import { isReserved } from "../history/names.js";
import type { Keys } from "../schema/objects.js";
import { readShardKeys } from "./shard-keys.js";

export const SERVER_DATABASES = ["admin", "config", "local"];

/** No command lists the indexes of a whole database, so several collections are asked at a time. */
const CONCURRENT_READS = 4;

export interface Listing {
  collection: CollectionInfo;
  indexes: Document[];
  shardKey: Keys | undefined;
}

/** A set of names is sent to the server, which is much quicker for a few collections among many. */
export type CollectionChoice = ReadonlySet<string> | ((name: string) => boolean);

async function listCollections({ db, historyTable }: Connection, choice: CollectionChoice): Promise<CollectionInfo[]> {
  const filter = typeof choice === "function" ? {} : { name: { $in: [...choice] } };
  const listed = await db.listCollections(filter, { ...FIXED_BSON, nameOnly: false }).toArray();
  const isChosen = (name: string): boolean =>
    !isReserved(name, historyTable) && (typeof choice !== "function" || choice(name));
  return listed.filter(({ name }) => isChosen(name)).sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** A collection has 64 indexes at most, so the first batch holds them all. */
async function listIndexes({ db }: Connection, { name, type }: CollectionInfo): Promise<Document[]> {
  if (type === "view") return [];
  try {
    return (await db.command({ listIndexes: name }, { readPreference: "primary" })).cursor.firstBatch;
  } catch (error) {
    if (hasCode(error, CODES.namespaceNotFound)) return [];
    throw error;
  }
}

/** In the order of their names. It leaves out MongoDB's own collections and the history. */
export function readListings(connection: Connection, choice: CollectionChoice): Promise<Listing[]> {
  return retrying(connection, async () => {
    const collections = await listCollections(connection, choice);
    const shardKeys = await readShardKeys(connection, collections);
    return inParallel(collections, CONCURRENT_READS, async (collection) => ({
      collection,
      indexes: await listIndexes(connection, collection),
      shardKey: shardKeys.get(collection.name),
    }));
  });
}

/** The databases that could be tenants. */
export async function listDatabases({ db }: Connection): Promise<string[]> {
  const { databases } = await db.admin().listDatabases({ nameOnly: true, authorizedDatabases: true });
  const names = databases.map(({ name }) => name);
  return names.filter((name) => !SERVER_DATABASES.includes(name)).sort();
}
