import type { CollectionInfo, Document } from "mongodb";
import { isEqual, tidy } from "../../core/compare.js";
import type { Connection } from "../connection/connection.js";
import { toJson } from "../schema/extended-json.js";
import { schemaOf } from "../schema/ids.js";
import { normalCollation, normalIndex } from "../schema/indexes.js";
import type { Collection, Index, JsonObject, Keys, MongoObject } from "../schema/objects.js";
import { readValidator } from "../schema/validator.js";
import { type CollectionChoice, readListings } from "./listing.js";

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

/** Reads these collections with their fields and indexes. The index on `_id` is part of every collection. */
export async function introspect(connection: Connection, choice: CollectionChoice): Promise<Map<string, MongoObject>> {
  const objects = (await readListings(connection, choice)).flatMap(({ collection, indexes, shardKey }) => [
    ...collectionObjects(collection, shardKey),
    ...indexes
      .filter(({ name, clustered }) => name !== "_id_" && !clustered)
      .map((each) => indexFrom(collection, each)),
  ]);
  return schemaOf(objects);
}
