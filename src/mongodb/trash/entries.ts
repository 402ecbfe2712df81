// The collection that describes the entries of the trash.

import type { Collection } from "mongodb";
import { requireKnownFormat } from "../../core/formats.js";
import { type Connection, confirmMayWrite } from "../connection/connection.js";
import { retrying } from "../connection/retry.js";
import { historyNames, isInTrash } from "../history/names.js";
import { listRuns } from "../history/runs.js";
import { type Description, type Entry, entryName, TRASH_FORMAT } from "../plan/trash/entry.js";

type EntryDocument = Description & { _id: string; keptAt: Date; run?: number };

export interface Trash {
  /** Oldest first. */
  entries: Entry[];
  /** The collections that hold entries, and any that an interrupted run has left without a description. */
  locations: string[];
}

function catalog({ db, historyTable }: Connection): Collection<EntryDocument> {
  return db.collection(historyNames(historyTable).trash);
}

async function listLocations({ db, historyTable }: Connection): Promise<string[]> {
  const listed = await db.listCollections({}, { nameOnly: true }).toArray();
  return listed.map(({ name }) => name).filter((name) => isInTrash(name, historyTable));
}

/** The server's clock says what has expired, since it has set `keptAt`. */
function readDocuments(connection: Connection): Promise<(EntryDocument & { isDue: boolean })[]> {
  const isDue = { $lte: [{ $add: ["$keptAt", "$keepFor"] }, "$$NOW"] };
  const stages = [{ $set: { isDue } }, { $sort: { keptAt: 1, _id: 1 } }];
  return catalog(connection).aggregate<EntryDocument & { isDue: boolean }>(stages).toArray();
}

async function hasDocuments({ db }: Connection, location: string): Promise<boolean> {
  return (await db.collection(location).findOne({}, { projection: { _id: 1 } })) !== null;
}

export function readTrash(connection: Connection): Promise<Trash> {
  return retrying(connection, async () => {
    const [documents, locations] = await Promise.all([readDocuments(connection), listLocations(connection)]);
    const runs = documents.length > 0 ? await listRuns(connection) : [];
    const states = new Map<number | undefined, string>(runs.map(({ id, state }) => [id, state]));
    const entries: Entry[] = [];
    for (const { _id: location, isDue, ...stored } of documents) {
      requireKnownFormat(`The entry ${entryName(stored)} in the trash`, stored.format, TRASH_FORMAT);
      const [isPresent, state] = [locations.includes(location), states.get(stored.run)];
      entries.push({
        ...stored,
        location,
        run: state === undefined ? undefined : stored.run,
        isPresent,
        hasDocuments: isPresent && (await hasDocuments(connection, location)),
        isExpired: isDue && state !== "running",
        isUnfinished: state === "running",
        isOfUndoneRun: state === "rolled_back",
      });
    }
    return { entries, locations };
  });
}

export async function addEntry(
  connection: Connection,
  location: string,
  description: Description & { run?: number },
): Promise<void> {
  const update = { $set: description, $currentDate: { keptAt: true } } as const;
  await confirmMayWrite(connection);
  await retrying(connection, () => catalog(connection).updateOne({ _id: location }, update, { upsert: true }));
}

/** Removes the description, and leaves the entry's collection. */
export async function removeEntry(connection: Connection, location: string): Promise<void> {
  await confirmMayWrite(connection);
  await retrying(connection, () => catalog(connection).deleteOne({ _id: location }));
}

/** Gives the entries of an interrupted run to the run that finishes it: all, or those of some collections. */
export async function handOverEntries(
  connection: Connection,
  { from, to }: { from: number; to: number },
  collections?: readonly string[],
): Promise<void> {
  const filter = { run: from, ...(collections && { collection: { $in: collections } }) };
  await confirmMayWrite(connection);
  await retrying(connection, () => catalog(connection).updateMany(filter, { $set: { run: to } }));
}
