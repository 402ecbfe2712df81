// The small part of each document of the snapshot, which is all that a run with nothing to do reads.

import type { Collection } from "mongodb";
import type { Expansion } from "../../core/backend/connection.js";
import type { Connection } from "../connection/connection.js";
import { CODES, hasCode } from "../connection/errors.js";
import { retrying } from "../connection/retry.js";
import { historyNames } from "./names.js";

/** Some models that were found in step with the database. */
export interface Verified {
  checksum: string;
  /** Their collections. */
  names: string[];
  stateHash: string;
}

export interface Header {
  /** The collection's name. */
  _id: string;
  /** Of its entries. */
  hash: string;
  /** On the first collection of those models. */
  verified?: Verified;
  /** What its entries say is held back, so that `status` need not read them. */
  held?: Expansion[];
}

function headers({ db, historyTable }: Connection): Collection<Header> {
  return db.collection(historyNames(historyTable).snapshot);
}

export function readHeaders(connection: Connection): Promise<Header[]> {
  return retrying(connection, () =>
    headers(connection)
      .find({}, { projection: { hash: 1, verified: 1 }, sort: "_id" })
      .toArray(),
  );
}

export async function listExpansions(connection: Connection): Promise<Expansion[]> {
  const expanded = await retrying(connection, () =>
    headers(connection)
      .find({ held: { $exists: true } }, { projection: { held: 1 }, sort: "_id" })
      .toArray(),
  );
  return expanded.flatMap(({ held = [] }) => held);
}

/** This only saves time. If the user may not write it, later runs just compare everything again. */
export async function writeVerified(connection: Connection, verified: Verified): Promise<void> {
  try {
    await retrying(connection, () =>
      headers(connection).updateOne({ _id: verified.names[0] ?? "" }, { $set: { verified } }),
    );
  } catch (error) {
    if (!hasCode(error, CODES.unauthorized)) throw error;
  }
}
