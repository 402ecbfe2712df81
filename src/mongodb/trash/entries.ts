// The collection that describes the entries of the trash.

import type { Collection } from "mongodb";
import type { Run } from "../../core/backend/history.js";
import { requireKnownFormat } from "../../core/formats.js";
import { inParallel } from "../../core/parallel.js";
import { type Connection, confirmMayWrite } from "../connection/connection.js";
import { retrying } from "../connection/retry.js";
import { historyNames, isInTrash } from "../history/names.js";
import { listRuns } from "../history/runs.js";
import { type Description, type Entry, entryName, TRASH_FORMAT } from "../plan/trash/entry.js";

const CONCURRENT_READS = 4;

type EntryDocument = Description & { _id: string; keptAt: Date; run?: number };
type ReadDocument = EntryDocument & { isDue: boolean };

export interface Trash {
  /** Oldest first. */
  entries: Entry[];
  /** Those of all entries, and any collection that an interrupted run has left without a description. */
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
function readDocuments(connection: Connection): Promise<ReadDocument[]> {
  const isDue = { $lte: [{ $add: ["$keptAt", "$keepFor"] }, "$$NOW"] };
  const stages = [{ $set: { isDue } }, { $sort: { keptAt: 1, _id: 1 } }];
  return catalog(connection).aggregate<ReadDocument>(stages).toArray();
}

async function hasDocuments({ db }: Connection, location: string): Promise<boolean> {
  return (await db.collection(location).findOne({}, { projection: { _id: 1 } })) !== null;
}

function entryFrom(
  { _id: location, isDue, ...stored }: ReadDocument,
  state: Run["state"] | undefined,
  contents: Pick<Entry, "isPresent" | "hasDocuments">,
): Entry {
  requireKnownFormat(`The entry ${entryName(stored)} in the trash`, stored.format, TRASH_FORMAT);
  return {
    ...stored,
    ...contents,
    location,
    run: state === undefined ? undefined : stored.run,
    isExpired: isDue && state !== "running",
    isUnfinished: state === "running",
    isOfUndoneRun: state === "rolled_back",
  };
}

/** Each entry takes a round trip, so a caller that needs only some says which. */
export function readTrash(
  connection: Connection,
  isWanted: (entry: Description) => boolean = () => true,
): Promise<Trash> {
  return retrying(connection, async () => {
    const [documents, locations] = await Promise.all([readDocuments(connection), listLocations(connection)]);
    const wanted = documents.filter(isWanted);
    const runs = wanted.length > 0 ? await listRuns(connection) : [];
    const entries = await inParallel(wanted, CONCURRENT_READS, async (document) => {
      const isPresent = locations.includes(document._id);
      const contents = { isPresent, hasDocuments: isPresent && (await hasDocuments(connection, document._id)) };
      return entryFrom(document, runs.find(({ id }) => id === document.run)?.state, contents);
    });
    return { entries, locations: [...new Set([...locations, ...documents.map(({ _id }) => _id)])] };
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
