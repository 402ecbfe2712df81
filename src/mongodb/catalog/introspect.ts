import type { CollectionInfo, Document } from "mongodb";
import { isEqual, tidy } from "../../core/compare.js";
import { inParallel } from "../../core/parallel.js";
import { FIXED_BSON } from "../connection/client.js";
import type { Connection } from "../connection/connection.js";
import { CODES, hasCode } from "../connection/errors.js";
import { retrying } from "../connection/retry.js";
import { isReserved } from "../history/names.js";
import { toJson } from "../schema/extended-json.js";
import { schemaOf } from "../schema/ids.js";
import { normalCollation, normalIndex } from "../schema/indexes.js";
import type { Collection, Index, JsonObject, Keys, MongoObject } from "../schema/objects.js";
import { readValidator } from "../schema/validator.js";
import { readShardKeys } from "./shard-keys.js";

export const SERVER_DATABASES = ["admin", "config", "local"];

/** No command lists the indexes of a whole database, so several collections are asked at a time. */
const CONCURRENT_READS = 4;

function collectionObjects(
  { name, type, options = {}, info }: CollectionInfo,
  shardKey: Keys | undefined,
): MongoObject[] {
  const { fields, ...rules } = readValidator(name, toJson(options.validator ?? {}) as JsonObject);
  const { timeField, metaField, granularity } = options.timeseries ?? {};
  const collection = tidy<Collection>({
    kind: "collection",
    name,
    ...rules,
    capped: options.capped && tidy({ size: options.size, max: options.max || undefined }),
    timeseries: timeField && tidy({ timeField, metaField, granularity: granularity !== "seconds" && granularity }),
    expireAfterSeconds: timeField && options.expireAfterSeconds,
    shardKey,
    validationLevel: options.validationLevel !== "strict" && options.validationLevel,
    validationAction: options.validationAction !== "error" && options.validationAction,
    observed: tidy({ uuid: info?.uuid?.toString("hex"), isView: type === "view" }),
  });
  return [collection, ...fields];
}

/** An index that names no collation gets its collection's, so that one is left out. */
function ownCollation(collation: JsonObject | undefined, ofCollection: JsonObject | undefined): JsonObject | undefined {
  if (isEqual(normalCollation(collation), normalCollation(ofCollection))) return undefined;
  return collation ?? { locale: "simple" };
}

function indexFrom({ name, options }: CollectionInfo, listed: Document): Index {
  const { key, collation, ...given } = toJson(listed) as JsonObject;
  const keys = Object.entries(key as JsonObject) as Keys;
  return normalIndex(name, keys, { ...given, collation: ownCollation(collation as JsonObject, options?.collation) });
}

/** The index on `_id` is part of every collection. */
export async function readIndexes({ db }: Pick<Connection, "db">, collection: CollectionInfo): Promise<Index[]> {
  if (collection.type === "view") return [];
  try {
    const listed = await db.collection(collection.name).listIndexes(FIXED_BSON).toArray();
    return listed
      .filter(({ name, clustered }) => name !== "_id_" && !clustered)
      .map((each) => indexFrom(collection, each));
  } catch (error) {
    if (hasCode(error, CODES.namespaceNotFound)) return [];
    throw error;
  }
}

/** A set of names is sent to the server, which is much quicker for a few collections among many. */
export type CollectionChoice = ReadonlySet<string> | ((name: string) => boolean);

async function listCollections({ db, historyTable }: Connection, choice: CollectionChoice): Promise<CollectionInfo[]> {
  const filter = typeof choice === "function" ? {} : { name: { $in: [...choice] } };
  const listed = await db.listCollections(filter, { ...FIXED_BSON, nameOnly: false }).toArray();
  const chosen = listed.filter(
    ({ name }) => !isReserved(name, historyTable) && (typeof choice !== "function" || choice(name)),
  );
  return chosen.sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Reads these collections with their fields and indexes. It leaves out MongoDB's own collections and the history. */
export function introspect(connection: Connection, choice: CollectionChoice): Promise<Map<string, MongoObject>> {
  return retrying(connection, async () => {
    const collections = await listCollections(connection, choice);
    const shardKeys = await readShardKeys(connection, collections);
    const objects = await inParallel(collections, CONCURRENT_READS, async (each) => [
      ...collectionObjects(each, shardKeys.get(each.name)),
      ...(await readIndexes(connection, each)),
    ]);
    return schemaOf(objects.flat());
  });
}

/** The databases that could be tenants. */
export async function listDatabases({ db }: Connection): Promise<string[]> {
  const { databases } = await db.admin().listDatabases({ nameOnly: true, authorizedDatabases: true });
  const names = databases.map(({ name }) => name);
  return names.filter((name) => !SERVER_DATABASES.includes(name)).sort();
}
