import { MoultError } from "../../../core/errors.js";
import type { Blocker } from "../../../core/events.js";
import { pause } from "../../../core/pause.js";
import type { Connection } from "../connection.js";
import { findDatabaseError } from "../errors.js";
import type { Settings } from "../transaction.js";
import { AUTOVACUUM, blockersOf, describeBlocker, likelyBlockers } from "./blockers.js";

const LOCK_NOT_AVAILABLE = "55P03";
const DEADLOCK = "40P01";
const SERIALIZATION_FAILURE = "40001";
const FIRST_BACKOFF = 200;
const LONGEST_BACKOFF = 3000;

/** `CREATE EXTENSION IF NOT EXISTS` fails on this when another tenant's run creates the extension at the same time. */
const EXTENSION_NAMES = "pg_extension_name_index";

function isLockFailure(error: unknown): boolean {
  const { sqlState, constraint } = findDatabaseError(error) ?? {};
  return sqlState === LOCK_NOT_AVAILABLE || sqlState === DEADLOCK || constraint === EXTENSION_NAMES;
}

function isSerializationFailure(error: unknown): boolean {
  return findDatabaseError(error)?.sqlState === SERIALIZATION_FAILURE;
}

function gaveUp(blockers: Blocker[], milliseconds: number, cause: unknown): MoultError {
  const holders = blockers.length > 0 ? `, held by ${blockers.map(describeBlocker).join(" and ")}` : "";
  return new MoultError(
    "lock_timeout",
    `Gave up after ${(milliseconds / 1000).toFixed(1)} s of waiting for a lock${holders}.`,
    {
      hint: "Run the command again once that transaction has ended, or raise lockDeadline.",
      cause,
    },
  );
}

/** Autovacuum gives way only to a wait that lasts past `deadlock_timeout`, which only a superuser may shorten. */
async function settingsToPassAutovacuum(connection: Connection, blockers: Blocker[]): Promise<Settings> {
  if (!blockers.some(({ application }) => application === AUTOVACUUM)) return {};
  const { count } = await connection.session.query("SELECT WHERE current_setting('is_superuser')::boolean");
  return count > 0 ? { deadlock_timeout: String(Math.ceil(connection.timeouts.lockTimeout / 2) || 1000) } : {};
}

export function timeoutSettings({ timeouts }: Connection): Settings {
  return { lock_timeout: String(timeouts.lockTimeout), statement_timeout: String(timeouts.statementTimeout) };
}

/**
 * Runs `attempt` again, after a growing pause, whenever it times out on a lock, deadlocks or fails to serialize, until
 * the deadline. It must hold no lock once it has failed, so give it a whole transaction, and pass that the settings.
 *
 * @example
 * await retryOnLocks(connection, (settings) => transaction(connection, alterTables, { settings }));
 */
export async function retryOnLocks<T>(connection: Connection, attempt: (settings: Settings) => Promise<T>): Promise<T> {
  const { lockTimeout, lockDeadline } = connection.timeouts;
  const settings = timeoutSettings(connection);
  const lookInterval = Math.min(Math.max(lockTimeout / 3, 20), 250);
  let waitingSince: number | undefined;
  for (let number = 1; ; number += 1) {
    const started = performance.now();
    let blockers: Blocker[] = [];
    try {
      return await connection.observer.during(
        () => attempt(settings),
        lookInterval,
        async (session) => {
          const seen = await blockersOf(session, connection.server.pid);
          if (seen.length > 0) blockers = seen;
        },
      );
    } catch (error) {
      if (!isLockFailure(error) && !isSerializationFailure(error)) throw error;
      // Time that the first attempt spent working does not count toward the deadline.
      waitingSince ??= Math.max(started, performance.now() - lockTimeout);
      if (blockers.length === 0) blockers = await likelyBlockers(connection.session, lockTimeout);
      const waited = performance.now() - waitingSince;
      if (waited >= lockDeadline) throw isLockFailure(error) ? gaveUp(blockers, waited, error) : error;
      connection.report({ type: "waiting-for-lock", attempt: number, blockers });
      Object.assign(settings, await settingsToPassAutovacuum(connection, blockers));
      await pause(
        Math.min(FIRST_BACKOFF * 2 ** (number - 1), LONGEST_BACKOFF, lockDeadline - waited),
        connection.signal,
      );
    }
  }
}
