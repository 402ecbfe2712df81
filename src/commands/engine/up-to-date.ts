/*
 * The one short cut. Each row of the snapshot has a hash of what the models declared, and the version that the catalog
 * had when it last agreed. While both still hold, there is nothing to plan. A hash or a version that is out of date
 * only costs a whole run.
 */
import { type CatalogVersions, readCatalogVersions } from "../../catalog/versions.js";
import { findDatabaseError } from "../../database/errors.js";
import type { Target } from "../../database/target.js";
import { transaction } from "../../database/transaction.js";
import { hashOf } from "../../history/hash.js";
import { listRuns } from "../../history/runs.js";
import { type Headers, readHeaders, writeModelsChecksum } from "../../history/snapshot.js";
import { findHistory } from "../../history/tables.js";
import { BUILD } from "../../version.js";
import { type Desired, type RunModels, schemasOf } from "./models.js";

type Hashed = Pick<Desired, "hashes" | "schemas">;

/** The default schema, and all that the models or the snapshot have objects in. */
export function coveredSchemas(target: Target, { schemas }: Hashed, headers: Headers): string[] {
  return [...new Set([target.server.defaultSchema, ...schemas, ...schemasOf(headers.keys())])].sort();
}

/**
 * Gives the catalog version that a row of the snapshot stores. How a table's SQL is printed depends on names outside
 * it, so the version also covers all that has no row of its own. It holds only for the build that took it.
 */
export function rowVersions(
  versions: CatalogVersions,
  hasRow: (id: string) => boolean,
): (id: string, own?: string) => string {
  const withoutRow = [...versions.tables].filter(([id]) => !hasRow(id)).map(([, version]) => version);
  const shared = hashOf([BUILD, versions.rest, withoutRow.sort()]);
  return (id, own = versions.tables.get(id)) => `${shared} ${own ?? ""}`;
}

/** Ties a checksum to the hashes that its models compiled to, so that it is passed over once the snapshot changes. */
function tiedToHashes(checksum: string, hashes: Hashed["hashes"]): string {
  return hashOf([checksum, [...hashes].map(([id, hash]) => `${hash}${id}`).sort()]);
}

/** The hashes that the models would compile to, where the snapshot has their checksum. */
function knownHashes({ checksum }: RunModels, headers: Headers): Hashed | undefined {
  const stored = [...headers.values()].find((header) => header.modelsChecksum)?.modelsChecksum;
  const hashes = new Map([...headers].map(([id, header]) => [id, header.hash]));
  return checksum && stored?.hash === tiedToHashes(checksum, hashes) ? { hashes, schemas: stored.schemas } : undefined;
}

async function catalogAgrees(target: Target, hashed: Hashed, headers: Headers): Promise<boolean> {
  const versions = await readCatalogVersions(target, { schemas: coveredSchemas(target, hashed, headers) });
  const versionOf = rowVersions(versions, (id) => headers.has(id));
  return [...hashed.hashes.keys()].every((id) => headers.get(id)?.catalogVersion === versionOf(id));
}

/** For a database that agrees with the models, so that the next run need not compile them. */
export async function rememberModels(target: Target, models: RunModels): Promise<void> {
  // If they were not compiled, the snapshot has their checksum already.
  if (!models.isCompiled) return;
  const { hashes, schemas } = await models.desired();
  const [id] = hashes.keys();
  if (models.checksum === undefined || id === undefined || target.server.readOnly) return;
  try {
    await writeModelsChecksum(target, id, { hash: tiedToHashes(models.checksum, hashes), schemas });
  } catch (error) {
    // The work is done. A role that cannot write the checksum only goes on compiling its models.
    if (!findDatabaseError(error)) throw error;
  }
}

/** Whether a run would find nothing to do. It takes no lock, and a few round trips whatever the number of tables. */
export function isUpToDate(target: Target, models: RunModels, { prune }: { prune?: boolean }): Promise<boolean> {
  async function look(): Promise<boolean> {
    const history = await findHistory(target);
    if (!history.snapshot || !history.runs) return false;
    const headers = await readHeaders(target);
    const hashed = knownHashes(models, headers) ?? (await models.desired());
    if ([...hashed.hashes].some(([id, hash]) => headers.get(id)?.hash !== hash)) return false;
    if (prune && headers.size > hashed.hashes.size) return false;
    const unfinished = await listRuns(target, { kind: "auto", state: "running" });
    return unfinished.length === 0 && catalogAgrees(target, hashed, headers);
  }
  return transaction(target, look, { readOnly: true });
}
