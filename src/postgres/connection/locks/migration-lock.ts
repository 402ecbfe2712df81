import { createHash } from "node:crypto";
import { withCleanup } from "../../../core/cleanup.js";
import { pause } from "../../../core/pause.js";
import type { Connection } from "../connection.js";
import { findDatabaseError } from "../errors.js";
import { withFixedSettings } from "../session-state.js";
import { setConfig } from "../transaction.js";
import { requireOwnSession } from "./pooler.js";

const FIRST_POLL = 25;
const LONGEST_POLL = 500;
const INVALID_VALUE = "22023";

/** The server then notices a vanished holder, and frees the lock, within a minute. */
const KEEPALIVES = { tcp_keepalives_idle: "30", tcp_keepalives_interval: "10", tcp_keepalives_count: "3" };

interface Held {
  /** Another run had the lock first, and may have changed anything. */
  hasWaited: boolean;
}

/** Advisory locks are already per database. */
function lockKey({ server, historyTable }: Connection): string {
  const identity = JSON.stringify(["moult", server.defaultSchema, historyTable]);
  return `'${createHash("sha256").update(identity).digest().readBigInt64BE()}'::bigint`;
}

/**
 * The server process that holds the migration lock, if any does.
 *
 * @example
 * const running = (await lockHolder(connection)) !== undefined;
 */
export async function lockHolder(connection: Connection): Promise<number | undefined> {
  const key = lockKey(connection);
  const { rows } = await connection.session.query<{ pid: number }>(
    `SELECT pid FROM pg_catalog.pg_locks
    WHERE locktype = 'advisory' AND granted AND objsubid = 1 AND (classid::bigint << 32 | objid::bigint) = ${key}
      AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())`,
  );
  return rows[0]?.pid;
}

/** It polls: a statement that blocked would hold a snapshot, which the holder's concurrent index build waits for. */
async function acquire(connection: Connection, key: string): Promise<Held> {
  for (let attempt = 0; ; attempt += 1) {
    const { count } = await connection.session.query(`SELECT WHERE pg_try_advisory_lock(${key})`);
    if (count > 0) return { hasWaited: attempt > 0 };
    if (attempt === 0) connection.report({ type: "waiting-for-run", pid: await lockHolder(connection) });
    await pause(Math.min(FIRST_POLL * 2 ** attempt, LONGEST_POLL), connection.signal);
  }
}

/** Without this, a killed client's statement runs to its end, and holds the lock until then. */
async function noticeLostClient({ session }: Connection): Promise<void> {
  try {
    await session.script(setConfig({ ...KEEPALIVES, client_connection_check_interval: "250" }));
  } catch (error) {
    // A server on Windows cannot check.
    if (findDatabaseError(error)?.sqlState !== INVALID_VALUE) throw error;
    await session.script(setConfig(KEEPALIVES));
  }
}

/**
 * Runs `work` as the only run on this database, schema and history, waiting for any other to end first.
 * Until it ends, the whole session has the fixed settings.
 *
 * @example
 * await withConnection(db, options, (connection) => withMigrationLock(connection, () => applyChanges(connection)));
 */
export async function withMigrationLock<T>(connection: Connection, work: (held: Held) => Promise<T>): Promise<T> {
  if (connection.session.embedded) return withFixedSettings(connection, () => work({ hasWaited: false }));
  await requireOwnSession(connection);
  const key = lockKey(connection);
  async function lockAndWork(): Promise<T> {
    const held = await acquire(connection, key);
    await noticeLostClient(connection);
    return work(held);
  }
  // A cancelled attempt may have got the lock, so it is released even when acquiring fails.
  const release = () => connection.driver.session.query(`SELECT pg_advisory_unlock(${key})`);
  return withFixedSettings(connection, () => withCleanup(lockAndWork, release));
}
