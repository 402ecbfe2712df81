import { interrupted, RefusedError } from "../../../core/errors.js";
import type { Connection } from "../connection.js";
import type { DriverConnection } from "../driver-connection.js";
import { isProxied } from "../url/direct-url.js";

const PROBES = 8;
const PROBE_TIMEOUT = 5000;
const PID_QUERY = "SELECT pg_catalog.pg_backend_pid() AS pid";

async function backendPid(driver: DriverConnection, sql: string): Promise<number | undefined> {
  return (await driver.session.query<{ pid: number }>(sql)).rows[0]?.pid;
}

/**
 * Tests for transaction pooling. While a second client holds a transaction open, such a pooler gives it our server
 * process, or soon gives us another. The probe sets nothing, so it leaves nothing on a shared connection.
 */
async function keepsItsBackend({ driver, server }: Connection, other: DriverConnection): Promise<boolean> {
  for (let probe = 0; probe < PROBES; probe += 1) {
    const theirs = await backendPid(other, `BEGIN; ${PID_QUERY}`);
    const kept = theirs !== server.pid && (await backendPid(driver, PID_QUERY)) === server.pid;
    await other.session.query("ROLLBACK");
    if (!kept) return false;
  }
  return true;
}

/** A probe that fails or stalls proves nothing, and counts as a no. */
async function provesOwnSession(connection: Connection): Promise<boolean> {
  const timeout = AbortSignal.timeout(PROBE_TIMEOUT);
  const other = await connection.driver.openSibling?.(timeout).catch(() => undefined);
  if (!other) return false;
  timeout.addEventListener("abort", other.close);
  try {
    return await keepsItsBackend(connection, other);
  } catch {
    return false;
  } finally {
    timeout.removeEventListener("abort", other.close);
    await other.close();
  }
}

/** Refuses a connection whose statements may each reach another server process, where no session lock can hold. */
export async function requireOwnSession(connection: Connection): Promise<void> {
  if (!isProxied(connection.driver, connection.server) || (await provesOwnSession(connection))) return;
  if (connection.signal?.aborted) throw interrupted();
  throw new RefusedError(
    "pooled_connection",
    `${connection.session.label} is behind a pooler that does not keep one server connection for the whole run, ` +
      "such as PgBouncer in transaction mode.",
    {
      hint: "Set directUrl, in the config or the options, or MOULT_DIRECT_URL to a URL that goes straight to the server.",
    },
  );
}
