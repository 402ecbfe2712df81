// The migrations that have run. A document is `{ version, inserted_at }`, as Mongo.Ecto keeps them.

import { type Collection, Long } from "mongodb";
import type { AppliedVersion } from "../../core/backend/history.js";
import { compareVersions } from "../../migrations/versions.js";
import { type Connection, confirmMayWrite } from "../connection/connection.js";
import { retrying } from "../connection/retry.js";
import { historyNames } from "./names.js";

interface VersionDocument {
  _id: Long;
  version: Long | number;
  inserted_at?: unknown;
}

function versions({ db, historyTable }: Connection): Collection<VersionDocument> {
  return db.collection(historyNames(historyTable).versions);
}

export async function readVersions(connection: Connection): Promise<AppliedVersion[]> {
  const documents = await retrying(connection, () =>
    versions(connection)
      .find({ version: { $exists: true } })
      .toArray(),
  );
  const applied = documents.map(({ version, inserted_at }) => ({
    version: String(version),
    ...(inserted_at instanceof Date && { appliedAt: inserted_at.toISOString() }),
  }));
  return applied.sort((a, b) => compareVersions(a.version, b.version));
}

/** The version is the `_id` too, so it cannot be there twice. */
export async function addVersion(connection: Connection, text: string): Promise<void> {
  const version = Long.fromString(text);
  const update = { $set: { version }, $currentDate: { inserted_at: true } } as const;
  await confirmMayWrite(connection);
  await retrying(connection, () =>
    versions(connection).updateOne({ _id: version }, update as object, { upsert: true }),
  );
}

export async function removeVersion(connection: Connection, text: string): Promise<void> {
  await confirmMayWrite(connection);
  await retrying(connection, () => versions(connection).deleteMany({ version: Long.fromString(text) }));
}
