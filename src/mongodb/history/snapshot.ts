// What moult last made or adopted: a document for each collection, with its fields and indexes.

import type { AnyBulkWriteOperation, Collection } from "mongodb";
import { withoutObserved } from "../../core/compare.js";
import { requireKnownFormat } from "../../core/formats.js";
import { hashOfText } from "../../core/hash.js";
import { groupBy } from "../../core/lists.js";
import type { RecordedObject } from "../../core/plan/reconcile.js";
import { introspect } from "../catalog/introspect.js";
import { type Connection, confirmMayWrite } from "../connection/connection.js";
import { retrying } from "../connection/retry.js";
import { heldIn } from "../expand/held.js";
import { collectionOf, idOf } from "../schema/ids.js";
import type { MongoObject } from "../schema/objects.js";
import { historyNames } from "./names.js";
import type { Header } from "./snapshot-headers.js";

const SNAPSHOT_FORMAT = 1;

export type Entry = RecordedObject<MongoObject>;
export type Recorded = ReadonlyMap<string, Entry>;

interface SnapshotDocument extends Header {
  format: number;
  /** JSON, since its keys may start with `$`. */
  entries: string;
}

function snapshot({ db, historyTable }: Connection): Collection<SnapshotDocument> {
  return db.collection(historyNames(historyTable).snapshot);
}

export async function readSnapshot(connection: Connection, names?: ReadonlySet<string>): Promise<Entry[]> {
  const filter = names ? { _id: { $in: [...names] } } : {};
  const documents = await retrying(connection, () => snapshot(connection).find(filter).sort("_id").toArray());
  return documents.flatMap(({ _id, format, entries }) => {
    requireKnownFormat(`The snapshot of ${_id}`, format, SNAPSHOT_FORMAT);
    return JSON.parse(entries) as Entry[];
  });
}

export async function writeSnapshot(
  connection: Connection,
  names: ReadonlySet<string>,
  entries: readonly Entry[],
): Promise<void> {
  const groups = groupBy(entries, ({ declared }) => collectionOf(declared));
  const writes = [...names].map((_id): AnyBulkWriteOperation<SnapshotDocument> => {
    if (!groups.has(_id)) return { deleteOne: { filter: { _id } } };
    const text = JSON.stringify(groups.get(_id));
    const held = heldIn((groups.get(_id) ?? []).map(({ declared }) => declared));
    const replacement = {
      format: SNAPSHOT_FORMAT,
      entries: text,
      hash: hashOfText(text),
      ...(held.length > 0 && { held }),
    };
    return { replaceOne: { filter: { _id }, replacement, upsert: true } };
  });
  if (writes.length === 0) return;
  await confirmMayWrite(connection);
  await retrying(connection, () => snapshot(connection).bulkWrite(writes));
}

/** Pairs each object with what the database shows of it now. */
export async function readBack(connection: Connection, objects: readonly MongoObject[]): Promise<Entry[]> {
  const live = await introspect(connection, new Set(objects.map(collectionOf)));
  return objects.map((object) => {
    const catalog = live.get(idOf(object));
    return { declared: withoutObserved(object), catalog: catalog && withoutObserved(catalog) };
  });
}
