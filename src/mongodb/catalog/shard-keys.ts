import type { CollectionInfo } from "mongodb";
import { FIXED_BSON } from "../connection/client.js";
import type { Connection } from "../connection/connection.js";
import { CODES, hasCode } from "../connection/errors.js";
import type { Keys } from "../schema/objects.js";

interface ShardedCollection {
  _id: string;
  key: Record<string, number | string>;
  /** It was moved to a shard, and is not sharded. */
  unsplittable?: boolean;
}

/** A time series is sharded by the fields of its buckets. */
function pathInDocuments(path: string, { options }: CollectionInfo): string {
  if (!options?.timeseries) return path;
  return path.replace(/^meta(?=\.|$)/, () => options.timeseries.metaField).replace(/^control\.min\./, "");
}

/** The shard keys by the name of their collection. A user who may not read the `config` database sees none. */
export async function readShardKeys(
  { client, db, topology }: Connection,
  collections: readonly CollectionInfo[],
): Promise<Map<string, Keys>> {
  if (topology !== "sharded") return new Map();
  const namespaceOf = ({ name, type }: CollectionInfo): string =>
    `${db.databaseName}.${type === "timeseries" ? "system.buckets." : ""}${name}`;
  const byNamespace = new Map(collections.map((each) => [namespaceOf(each), each]));
  const sharded = await client
    .db("config", { ...FIXED_BSON, readPreference: "primary" })
    .collection<ShardedCollection>("collections")
    .find({ _id: { $in: [...byNamespace.keys()] }, unsplittable: { $ne: true } })
    .toArray()
    .catch((error) => (hasCode(error, CODES.unauthorized) ? [] : Promise.reject(error)));
  const keys = new Map<string, Keys>();
  for (const { _id, key } of sharded) {
    const collection = byNamespace.get(_id) as CollectionInfo;
    keys.set(
      collection.name,
      Object.entries(key).map(([path, type]) => [pathInDocuments(path, collection), type]),
    );
  }
  return keys;
}
