/*
 * The migration lock. MongoDB has no lock that ends with its connection, so this one is a lease: a document that says
 * who holds the lock and until when, by the server's clock. Its holder renews it, and a killed holder's runs out.
 */

import { randomUUID } from "node:crypto";
import type { Collection } from "mongodb";
import { withCleanup } from "../../core/cleanup.js";
import { MoultError } from "../../core/errors.js";
import { pause } from "../../core/pause.js";
import { historyNames } from "../history/names.js";
import type { Connection } from "./connection.js";
import { CODES, hasCode } from "./errors.js";
import { mayPass, retrying } from "./retry.js";

const LEASE_MS = 10_000;
const HEARTBEAT_MS = 1000;
const POLL_MS = 200;
const ID = "lock";
const NEW_END = { $add: ["$$NOW", LEASE_MS] };

interface LeaseDocument {
  _id: string;
  owner: string;
  pid: number;
  expiresAt: Date;
}

function leases({ db, historyTable }: Connection): Collection<LeaseDocument> {
  return db.collection(historyNames(historyTable).lock);
}

function leaseLost(): MoultError {
  return new MoultError("lock_lost", "This run has lost the migration lock to another, so it stopped.", {
    hint: "It was paused or cut off for too long. The next run finishes what it began.",
  });
}

async function acquire(connection: Connection, owner: string): Promise<void> {
  const isFree = { $or: [{ $lt: ["$expiresAt", "$$NOW"] }, { $eq: ["$owner", owner] }] };
  const ours = { _id: ID, owner, pid: process.pid, expiresAt: NEW_END };
  const takeIfFree = [{ $replaceWith: { $cond: [isFree, ours, "$$ROOT"] } }];
  const attempt = () =>
    leases(connection).findOneAndUpdate({ _id: ID }, takeIfFree, { upsert: true, returnDocument: "after" });
  const isRace = (error: unknown): boolean => mayPass(error) || hasCode(error, CODES.duplicateKey);
  for (;;) {
    const holder = await retrying(connection, attempt, isRace);
    if (holder?.owner === owner) return;
    connection.report({ type: "waiting-for-run", pid: holder?.pid });
    await pause(POLL_MS, connection.signal);
  }
}

class Lease {
  readonly #connection: Connection;
  readonly #mine: { _id: string; owner: string };
  #renewedAt = performance.now();
  #isLost = false;

  constructor(connection: Connection, owner: string) {
    this.#connection = connection;
    this.#mine = { _id: ID, owner };
  }

  /** A lease that has run out is renewed too, as long as nobody else has taken it. */
  async renew(): Promise<void> {
    const started = performance.now();
    const { matchedCount } = await leases(this.#connection).updateOne(this.#mine, [{ $set: { expiresAt: NEW_END } }]);
    if (matchedCount === 0) this.#isLost = true;
    else this.#renewedAt = Math.max(this.#renewedAt, started);
  }

  /** While the heartbeat is on time, the lease cannot have run out, and the server need not be asked. */
  async confirm(asksServer: boolean): Promise<void> {
    const isLate = performance.now() - this.#renewedAt > 2 * HEARTBEAT_MS;
    if (!this.#isLost && (asksServer || isLate)) await retrying(this.#connection, () => this.renew());
    if (this.#isLost) throw leaseLost();
  }

  async release(): Promise<void> {
    // If this fails, the lease runs out by itself.
    await leases(this.#connection)
      .deleteOne(this.#mine)
      .catch(() => {});
  }
}

/** Runs `work` under the migration lock, after any other run on this database has ended. */
export async function withLease<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  const owner = randomUUID();
  await acquire(connection, owner);
  const lease = new Lease(connection, owner);
  // A heartbeat that fails is late, so the next `confirm` asks the server.
  const heartbeat = setInterval(() => lease.renew().catch(() => {}), HEARTBEAT_MS).unref();
  connection.confirmLease = (options) => lease.confirm(options?.asksServer ?? false);
  return withCleanup(work, () => {
    clearInterval(heartbeat);
    connection.confirmLease = undefined;
    return lease.release();
  });
}

export async function isLeased(connection: Connection): Promise<boolean> {
  return (await leases(connection).findOne({ _id: ID, $expr: { $gte: ["$expiresAt", "$$NOW"] } })) !== null;
}
