import { readStamps } from "../../catalog/stamps.js";
import { findDatabaseError } from "../../database/errors.js";
import type { Target } from "../../database/target.js";
import { transaction } from "../../database/transaction.js";
import { fingerprintOf } from "../../history/fingerprint.js";
import { listRuns } from "../../history/runs.js";
import { type Header, hashOf, readHeaders, writeSeal } from "../../history/snapshot.js";
import { findHistory } from "../../history/tables.js";
import type { Models } from "../../model/collect.js";
import type { Filter } from "../../schema/filter.js";
import { VERSION } from "../../version.js";
import { type Survey, stamper } from "./survey.js";

/*
 * A seal says that models with one fingerprint compile to just the hashes that the snapshot has. While it holds, a
 * run with nothing to do need not compile them. It is bound to those hashes, so one that is out of date is only
 * ever passed over.
 */

export interface Glance {
  fingerprint: string | undefined;
  headers: ReadonlyMap<string, Header>;
  /** The models are sealed, and nothing in the catalog has changed. */
  isInStep: boolean;
}

function sealHash(fingerprint: string, hashes: Iterable<readonly [unit: string, hash: string]>): string {
  return hashOf([fingerprint, [...hashes].map(([unit, hash]) => `${hash}${unit}`).sort()]);
}

async function holds(target: Target, fingerprint: string, headers: ReadonlyMap<string, Header>): Promise<boolean> {
  const expected = sealHash(
    fingerprint,
    [...headers].map(([unit, { hash }]) => [unit, hash]),
  );
  const seal = [...headers.values()].find((header) => header.seal?.hash === expected)?.seal;
  if (!seal || (await listRuns(target, { kind: "auto", state: "running" })).length > 0) return false;
  const stampOf = stamper(await readStamps(target, { schemas: seal.schemas }), (unit) => headers.has(unit));
  return [...headers].every(([unit, { stamp }]) => stamp === stampOf(unit));
}

export function glance(target: Target, models: Models, { include, exclude }: Filter): Promise<Glance> {
  const fingerprint = fingerprintOf(models, [VERSION, target.server.defaultSchema, include, exclude]);
  async function look(): Promise<Glance> {
    const history = await findHistory(target);
    const headers = history.snapshot && history.runs ? await readHeaders(target) : new Map<string, Header>();
    return { fingerprint, headers, isInStep: fingerprint !== undefined && (await holds(target, fingerprint, headers)) };
  }
  return transaction(target, look, { readOnly: true });
}

/** For after a run that left the database in step. */
export async function seal(target: Target, { fingerprint }: Glance, { hashes, schemas }: Survey): Promise<void> {
  const [unit] = hashes.keys();
  if (fingerprint === undefined || unit === undefined || target.server.readOnly) return;
  try {
    await writeSeal(target, unit, { hash: sealHash(fingerprint, hashes), schemas });
  } catch (error) {
    // The work is done, and a role that cannot write the seal only goes on compiling its models.
    if (!findDatabaseError(error)) throw error;
  }
}
