import type { TrashEntry } from "../../core/backend/trash.js";
import { runCommand } from "../apply/run-command.js";
import type { Connection } from "../connection/connection.js";
import { type Entry, entryName } from "../plan/trash/entry.js";
import { defined } from "../schema/json.js";
import { readTrash, removeEntry } from "./entries.js";
import { collectionSize } from "./sizes.js";

/** A conversion that has overwritten nothing has an entry too, which only its undo needs. */
function isListed({ isPresent, hasDocuments, kind, byRollback }: Entry): boolean {
  return isPresent && (hasDocuments || (kind !== "values" && !byRollback));
}

async function listed(connection: Connection, entry: Entry): Promise<TrashEntry> {
  const { kind, run, migration, byRollback, keptAt, keepFor, location } = entry;
  return defined({
    name: entryName(entry),
    kind,
    run,
    migration,
    byRollback,
    ...(await collectionSize(connection, location)),
    keptAt: keptAt.toISOString(),
    expiresAt: new Date(keptAt.getTime() + keepFor).toISOString(),
    location,
  });
}

export async function listEntries(connection: Connection): Promise<TrashEntry[]> {
  const { entries } = await readTrash(connection);
  const list: TrashEntry[] = [];
  for (const entry of entries.filter(isListed)) list.push(await listed(connection, entry));
  return list;
}

/** An interrupted run keeps the description, from which its undo learns that the values are gone. */
async function erase(connection: Connection, { location, isUnfinished }: Entry): Promise<void> {
  await runCommand(connection, { type: "drop", collection: location });
  if (!isUnfinished) await removeEntry(connection, location);
}

export async function eraseEntries(connection: Connection, chosen: readonly TrashEntry[]): Promise<void> {
  const locations = new Set(chosen.map(({ location }) => location));
  const { entries } = await readTrash(connection);
  for (const entry of entries) if (locations.has(entry.location)) await erase(connection, entry);
}

/** It also removes the halves of entries that a kill has left: a description or a collection without the other. */
export async function eraseExpired(connection: Connection): Promise<void> {
  const { entries, locations } = await readTrash(connection);
  for (const entry of entries) {
    if (entry.isExpired || !(entry.isPresent || entry.isUnfinished)) await erase(connection, entry);
  }
  const described = new Set(entries.map(({ location }) => location));
  for (const collection of locations) {
    if (!described.has(collection)) await runCommand(connection, { type: "drop", collection });
  }
}
