import { crc32 } from "node:zlib";
import { withCleanup } from "../../../core/cleanup.js";
import { pause } from "../../../core/pause.js";
import type { Connection } from "../../connection/connection.js";

/** Rails multiplies this with the CRC-32 of the database's name to get the key of its advisory lock. */
const MIGRATOR_SALT = 2053462845n;
const POLL_MILLISECONDS = 200;

/** Undefined unless the versions table has the shape that Rails gives it, which has no `inserted_at`. */
async function railsKey({ session, server, historyTable }: Connection): Promise<string | undefined> {
  const { rows } = await session.query<{ database: string }>(
    `SELECT pg_catalog.current_database()::text AS database
     FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
     WHERE n.nspname = $1 AND c.relname = $2
       AND NOT EXISTS (SELECT FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attname = 'inserted_at')`,
    [server.defaultSchema, historyTable],
  );
  return rows[0] && `'${MIGRATOR_SALT * BigInt(crc32(rows[0].database))}'::bigint`;
}

/** It polls: a statement that blocked would hold a snapshot, which Rails' concurrent index build waits for. */
async function acquire(connection: Connection, key: string): Promise<void> {
  for (let attempt = 0; ; attempt += 1) {
    const { count } = await connection.session.query(`SELECT WHERE pg_catalog.pg_try_advisory_lock_shared(${key})`);
    if (count > 0) return;
    if (attempt === 0) connection.report({ type: "waiting-for-run" });
    await pause(POLL_MILLISECONDS, connection.signal);
  }
}

/**
 * Runs `work` while Rails' migrator is kept out. Its lock is for the whole database, so moult takes it shared, and runs
 * on different tenants do not wait for each other.
 */
export async function withRailsLock<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  const key = connection.session.embedded ? undefined : await railsKey(connection);
  if (key === undefined) return work();
  // A cancelled attempt may have got the lock, so it is released even when acquiring fails.
  const release = () => connection.driver.session.query(`SELECT pg_catalog.pg_advisory_unlock_shared(${key})`);
  return withCleanup(() => acquire(connection, key).then(work), release);
}
