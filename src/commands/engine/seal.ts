import { readStamps } from "../../catalog/stamps.js";
import { findDatabaseError } from "../../database/errors.js";
import type { Target } from "../../database/target.js";
import { transaction } from "../../database/transaction.js";
import { fingerprintOf } from "../../history/fingerprint.js";
import { listRuns } from "../../history/runs.js";
import { type Header, hashOf, readHeaders, type Seal, writeSeal } from "../../history/snapshot.js";
import { findHistory } from "../../history/tables.js";
import type { Filter } from "../../schema/filter.js";
import { VERSION } from "../../version.js";
import type { ModelSource } from "./request.js";
import { type Sighting, type Survey, stamper } from "./survey.js";

/*
 * A seal says that models with one fingerprint compile to just the hashes that the snapshot has. While it holds, a
 * run with nothing to do need not compile them. It is bound to those hashes, so one that is out of date is only
 * ever passed over.
 */

export interface Glance {
  fingerprint: string | undefined;
  /** What the database had, where it had a seal. */
  seen: Sighting | undefined;
  /** The models are sealed, and nothing in the catalog has changed. */
  isInStep: boolean;
}

function sealHash(fingerprint: string, hashes: Iterable<readonly [unit: string, hash: string]>): string {
  return hashOf([fingerprint, [...hashes].map(([unit, hash]) => `${hash}${unit}`).sort()]);
}

const sealIn = (headers: ReadonlyMap<string, Header>): Seal | undefined =>
  [...headers.values()].find((header) => header.seal)?.seal ?? undefined;

async function sight(target: Target): Promise<Sighting | undefined> {
  const history = await findHistory(target);
  const headers = history.snapshot && history.runs ? await readHeaders(target) : new Map<string, Header>();
  const schemas = sealIn(headers)?.schemas;
  if (!schemas || (await listRuns(target, { kind: "auto", state: "running" })).length > 0) return undefined;
  return { headers, schemas, stamps: await readStamps(target, { schemas }) };
}

function holds(fingerprint: string, { headers, stamps }: Sighting): boolean {
  const hashes = [...headers].map(([unit, { hash }]) => [unit, hash] as const);
  if (sealIn(headers)?.hash !== sealHash(fingerprint, hashes)) return false;
  const stampOf = stamper(stamps, (unit) => headers.has(unit));
  return [...headers].every(([unit, { stamp }]) => stamp === stampOf(unit));
}

/** The server does its part while the models are still loading. */
export async function glance(target: Target, models: ModelSource, { include, exclude }: Filter): Promise<Glance> {
  const sighting = transaction(target, () => sight(target), { readOnly: true });
  const context = [VERSION, target.server.defaultSchema, include, exclude];
  const printing = Promise.resolve(models).then((loaded) => fingerprintOf(loaded, context));
  // Whichever fails, the transaction has ended before the connection is given back.
  await Promise.allSettled([sighting, printing]);
  const [fingerprint, seen] = [await printing, await sighting];
  return { fingerprint, seen, isInStep: fingerprint !== undefined && seen !== undefined && holds(fingerprint, seen) };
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
