/*
 * How a run finds that it has nothing to do, without reading every object. Each row of the snapshot has a hash of what
 * the models declared, and the version that the catalog had when it last matched them. While both are the same, there
 * is nothing to plan. If either differs, the run reads and compares everything.
 */

import { hashOf } from "../../core/hash.js";
import { BUILD } from "../../core/version.js";
import { type CatalogVersions, readCatalogVersions } from "../catalog/versions.js";
import type { Connection } from "../connection/connection.js";
import { findDatabaseError } from "../connection/errors.js";
import { transaction } from "../connection/transaction.js";
import { listRuns } from "../history/runs.js";
import { type Headers, readHeaders, writeModelsChecksum } from "../history/snapshot.js";
import { findHistory } from "../history/tables.js";
import { type Desired, type RunModels, schemasOf } from "./models.js";

type Hashed = Pick<Desired, "hashes" | "schemas">;

/** The default schema, and all that the models or the snapshot have objects in. */
export function coveredSchemas(connection: Connection, { schemas }: Hashed, headers: Headers): string[] {
  return [...new Set([connection.server.defaultSchema, ...schemas, ...schemasOf(headers.keys())])].sort();
}

/**
 * Returns a function that gives the catalog version for a row of the snapshot. How a table's SQL is printed depends on
 * the names of other objects, so the version also covers `versions.rest` and the tables that are not in the snapshot.
 * Another build of moult gives another version.
 */
export function rowVersions(
  versions: CatalogVersions,
  hasRow: (id: string) => boolean,
): (id: string, own?: string) => string {
  const withoutRow = [...versions.tables].filter(([id]) => !hasRow(id)).map(([, version]) => version);
  const shared = hashOf([BUILD, versions.rest, withoutRow.sort()]);
  return (id, own = versions.tables.get(id)) => `${shared} ${own ?? ""}`;
}

/** Combines the models checksum with the rows' hashes, so that it stops matching when the snapshot changes. */
function tiedToHashes(checksum: string, hashes: Hashed["hashes"]): string {
  return hashOf([checksum, [...hashes].map(([id, hash]) => `${hash}${id}`).sort()]);
}

/** If the snapshot has these models' checksum, its hashes are the ones that they would compile to. */
function knownHashes({ checksum }: RunModels, headers: Headers): Hashed | undefined {
  const stored = [...headers.values()].find((header) => header.modelsChecksum)?.modelsChecksum;
  const hashes = new Map([...headers].map(([id, header]) => [id, header.hash]));
  return checksum && stored?.hash === tiedToHashes(checksum, hashes) ? { hashes, schemas: stored.schemas } : undefined;
}

async function catalogAgrees(connection: Connection, hashed: Hashed, headers: Headers): Promise<boolean> {
  const versions = await readCatalogVersions(connection, { schemas: coveredSchemas(connection, hashed, headers) });
  const versionOf = rowVersions(versions, (id) => headers.has(id));
  return [...hashed.hashes.keys()].every((id) => headers.get(id)?.catalogVersion === versionOf(id));
}

/** Stores the models checksum, so that the next run need not compile them. The database must match them by now. */
export async function rememberModels(connection: Connection, models: RunModels): Promise<void> {
  // If they were not compiled, the snapshot has their checksum already.
  if (!models.isCompiled) return;
  const { hashes, schemas } = await models.desired();
  const [id] = hashes.keys();
  if (models.checksum === undefined || id === undefined || connection.server.readOnly) return;
  try {
    await writeModelsChecksum(connection, id, { hash: tiedToHashes(models.checksum, hashes), schemas });
  } catch (error) {
    // The checksum only saves time. If the role cannot write it, later runs just compile the models again.
    if (!findDatabaseError(error)) throw error;
  }
}

/** Whether a run would find nothing to do. It takes no lock, and a few round trips whatever the number of tables. */
export function isUpToDate(
  connection: Connection,
  models: RunModels,
  { prune }: { prune?: boolean },
): Promise<boolean> {
  async function look(): Promise<boolean> {
    const history = await findHistory(connection);
    if (!history.snapshot || !history.runs) return false;
    const headers = await readHeaders(connection);
    const hashed = knownHashes(models, headers) ?? (await models.desired());
    if ([...hashed.hashes].some(([id, hash]) => headers.get(id)?.hash !== hash)) return false;
    if (prune && headers.size > hashed.hashes.size) return false;
    const unfinished = await listRuns(connection, { kind: "auto", state: "running" });
    return unfinished.length === 0 && catalogAgrees(connection, hashed, headers);
  }
  return transaction(connection, look, { readOnly: true });
}
