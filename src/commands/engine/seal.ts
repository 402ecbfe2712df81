import { readStamps } from "../../catalog/stamps.js";
import { findDatabaseError } from "../../database/errors.js";
import type { Target } from "../../database/target.js";
import { transaction } from "../../database/transaction.js";
import { type Fingerprint, type Printed, takeFingerprint } from "../../history/fingerprint.js";
import { hashOf } from "../../history/hash.js";
import { listRuns } from "../../history/runs.js";
import { type Header, readHeaders, type Seal, writeSeal } from "../../history/snapshot.js";
import { findHistory } from "../../history/tables.js";
import { isEqual } from "../../schema/compare.js";
import type { Filter } from "../../schema/filter.js";
import { BUILD } from "../../version.js";
import type { ModelSource } from "./request.js";
import { type Sighting, type Survey, suspectUnits } from "./survey.js";

/*
 * A seal says that models with one fingerprint compile to just the hashes that the snapshot has. While it holds, a
 * run with nothing to do need not compile them. It is bound to those hashes, so one that is out of date is only
 * ever passed over.
 */

/** What a seal vouches for, given that the models differ from its own in plain fields at most. */
export interface Sealed {
  fields: readonly string[];
  hashes: ReadonlyMap<string, string>;
  schemas: string[];
  /** The units whose stamps do not hold. */
  stale: ReadonlySet<string>;
}

export interface Glance {
  printed: Printed | undefined;
  /** What the database had, where it had a seal or no history. */
  seen: Sighting | undefined;
  sealed: Sealed | undefined;
  /** The models are just those of the seal, and nothing in the catalog has changed. */
  isInStep: boolean;
}

function sealHash(fingerprint: Fingerprint, hashes: ReadonlyMap<string, string>): string {
  return hashOf([fingerprint, [...hashes].map(([unit, hash]) => `${hash}${unit}`).sort()]);
}

const sealIn = (headers: ReadonlyMap<string, Header>): Seal | undefined =>
  [...headers.values()].find((header) => header.seal)?.seal ?? undefined;

async function sight(target: Target, onStamping: () => void): Promise<Sighting | undefined> {
  const history = await findHistory(target);
  const headers = history.snapshot && history.runs ? await readHeaders(target) : new Map<string, Header>();
  // A first run has no seal, but the survey will ask for the stamps of this schema, and often of no other.
  const schemas = history.runs ? sealIn(headers)?.schemas : [target.server.defaultSchema];
  if (!schemas) return undefined;
  if (history.runs && (await listRuns(target, { kind: "auto", state: "running" })).length > 0) return undefined;
  onStamping();
  return { headers, schemas, stamps: await readStamps(target, { schemas }) };
}

function sealedIn({ headers, stamps, schemas }: Sighting, { outline }: Fingerprint): Sealed | undefined {
  const { hash, fingerprint } = sealIn(headers) ?? {};
  const hashes = new Map([...headers].map(([unit, header]) => [unit, header.hash]));
  if (fingerprint?.outline !== outline || hash !== sealHash(fingerprint, hashes)) return undefined;
  return { fields: fingerprint.fields, hashes, schemas, stale: new Set(suspectUnits({ hashes, headers, stamps })) };
}

/** The fingerprint keeps this process busy and the stamps keep the server busy, so they are taken together. */
export async function glance(target: Target, models: ModelSource, { include, exclude }: Filter): Promise<Glance> {
  let onStamping = (): void => {};
  const stamping = new Promise<void>((resolve) => {
    // By then the query is on its way.
    onStamping = () => setImmediate(resolve);
  });
  const sighting = transaction(target, () => sight(target, onStamping), { readOnly: true }).finally(onStamping);
  const context = [BUILD, target.server.defaultSchema, include, exclude];
  const printing = Promise.all([models, stamping]).then(([loaded]) => takeFingerprint(loaded, context));
  // Whichever fails, the transaction has ended before the connection is given back.
  await Promise.allSettled([sighting, printing]);
  const [printed, seen] = [await printing, await sighting];
  const sealed = printed && seen && sealedIn(seen, printed.fingerprint);
  const isInStep = sealed?.stale.size === 0 && isEqual(sealed.fields, printed?.fingerprint.fields);
  return { printed, seen, sealed, isInStep };
}

/** For after a run that left the database in step. */
export async function seal(target: Target, { printed }: Glance, { hashes, schemas }: Survey): Promise<void> {
  const [unit] = hashes.keys();
  const fingerprint = printed?.fingerprint;
  if (fingerprint === undefined || unit === undefined || target.server.readOnly) return;
  try {
    await writeSeal(target, unit, { hash: sealHash(fingerprint, hashes), fingerprint, schemas });
  } catch (error) {
    // The work is done, and a role that cannot write the seal only goes on compiling its models.
    if (!findDatabaseError(error)) throw error;
  }
}
