/*
 * How a run finds that it has nothing to do, without compiling the models. After a full comparison has found them in
 * step, the snapshot keeps the models' checksum, with a hash of itself and of what the server listed. While all of
 * these are the same, there is nothing to plan. If any differs, the run compares everything.
 */

import { hashOf } from "../../core/hash.js";
import { readListings } from "../catalog/listing.js";
import type { Connection } from "../connection/connection.js";
import { listRuns } from "../history/runs.js";
import { type Header, readHeaders, type Verified } from "../history/snapshot-headers.js";

async function stateHash(
  connection: Connection,
  names: readonly string[],
  headers: readonly Header[],
): Promise<string> {
  const chosen = new Set(names);
  const recorded = headers.filter(({ _id }) => chosen.has(_id)).map(({ hash }) => hash);
  return hashOf([recorded, await readListings(connection, chosen)]);
}

/** It is read before the comparison. A change between the two then makes the next run look again. */
export async function readToVerify(connection: Connection, checksum: string, names: string[]): Promise<Verified> {
  return { checksum, names, stateHash: await stateHash(connection, names, await readHeaders(connection)) };
}

/** `isPruned` says whether the run would drop a collection that the snapshot has and the models do not. */
export async function isStillVerified(
  connection: Connection,
  checksum: string,
  isPruned: (name: string) => boolean,
): Promise<boolean> {
  const headers = await readHeaders(connection);
  const verified = headers.find((header) => header.verified?.checksum === checksum)?.verified;
  if (!verified) return false;
  const names = new Set(verified.names);
  if (headers.some(({ _id }) => !names.has(_id) && isPruned(_id))) return false;
  const unfinished = await listRuns(connection, { kind: "auto", state: "running" });
  return unfinished.length === 0 && (await stateHash(connection, verified.names, headers)) === verified.stateHash;
}
