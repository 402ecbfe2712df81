import type { Connection } from "../../connection/connection.js";
import type { DriverConnection } from "../../connection/driver-connection.js";
import { findDatabaseError } from "../../connection/errors.js";
import { interruptibleSession } from "../../connection/interruptible.js";
import type { Session } from "../../connection/session.js";
import { identify, isProxied } from "../../connection/url/direct-url.js";
import { historyTables } from "../../history/tables.js";
import { quoteName } from "../../schema/quote.js";

const LOCK_NOT_AVAILABLE = "55P03";
/** A waiting statement holds a snapshot, which the other tool's concurrent index build waits for. So waits are short. */
const WAIT_MILLISECONDS = 1200;
const WATCH_MILLISECONDS = 100;

/** The transaction that holds the lock stays open, and mostly idle, for the whole run. */
const NO_TIMEOUTS = `SELECT pg_catalog.set_config(name, '0', true)
  FROM pg_catalog.unnest('{statement_timeout,idle_in_transaction_session_timeout,transaction_timeout}'::text[]) AS name
  WHERE pg_catalog.current_setting(name, true) IS NOT NULL`;

/** Gives a row if the process waits for this session, at once or by way of others. */
const waitsForHolder = (pid: number): string => `WITH RECURSIVE waited_for (pid, waiter) AS (
    SELECT unnest(pg_blocking_pids(${pid})), ${pid} UNION SELECT unnest(pg_blocking_pids(pid)), pid FROM waited_for)
  SELECT waiter FROM waited_for WHERE pid = pg_backend_pid()`;

/**
 * The lock that Ecto's migrator takes on the versions table. As in Ecto, a second connection holds it, so that it lasts
 * through commits and through migrations without a transaction. It blocks neither readers nor writers of the table.
 */
export class VersionsLock {
  private readonly connection: Connection;
  /** Undefined until it is first needed, and null if the server gives none. */
  private holder: DriverConnection | null | undefined;
  private watcher: NodeJS.Timeout | undefined;
  private lastLook: Promise<void> = Promise.resolve();
  private isHeld = false;

  constructor(connection: Connection) {
    this.connection = connection;
  }

  /**
   * Takes the lock, unless it is held already. True means that another tool may have changed the versions since the
   * last call. With no second connection it only waits until the lock is free.
   */
  async take(): Promise<boolean> {
    await this.lastLook;
    if (this.isHeld || !(await this.canLock())) return false;
    if (this.holder === undefined) this.holder = await this.openHolder();
    if (this.holder === null) {
      await this.lock(this.connection.driver);
      await this.connection.driver.session.script("ROLLBACK");
    } else {
      await this.lock(this.holder);
      this.isHeld = true;
      this.watch(this.holder);
    }
    return true;
  }

  async release(): Promise<void> {
    await this.lastLook;
    if (this.holder) await this.endTransaction(this.holder);
  }

  async close(): Promise<void> {
    await this.release();
    await this.holder?.close();
  }

  /** The table may not be there yet, and a role may be allowed to add versions but not to lock them. */
  private async canLock(): Promise<boolean> {
    const { session, server } = this.connection;
    if (session.embedded || server.readOnly) return false;
    const { count } = await session.query(
      `SELECT FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
       WHERE n.nspname = $1 AND c.relname = $2 AND c.relkind IN ('r', 'p')
         AND pg_catalog.has_table_privilege(c.oid, 'UPDATE, DELETE, TRUNCATE')`,
      [server.defaultSchema, this.connection.historyTable],
    );
    return count > 0;
  }

  /**
   * A pooler may have no second connection to give, and would keep this one waiting. A host name may stand for several
   * servers, so this checks where the connection has arrived.
   */
  private async openHolder(): Promise<DriverConnection | null> {
    const { driver, server, session, signal } = this.connection;
    if (isProxied(driver, server)) return null;
    const identity = await identify(session);
    const holder = await driver.openSibling?.(signal).catch(() => undefined);
    if (!holder) return null;
    if ((await identify(holder.session).catch(() => undefined)) === identity) return holder;
    await holder.close();
    return null;
  }

  /** Leaves a transaction open that holds the lock. At READ COMMITTED it keeps no snapshot while it is idle. */
  private async lock(driver: DriverConnection): Promise<void> {
    const { server, signal, report } = this.connection;
    const session = interruptibleSession(driver, signal);
    const statements = [
      "BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE",
      "SET LOCAL search_path = pg_catalog",
      `SET LOCAL ROLE ${quoteName(server.currentUser)}`,
      `SET LOCAL lock_timeout = ${WAIT_MILLISECONDS}`,
      NO_TIMEOUTS,
      `LOCK TABLE ONLY ${historyTables(this.connection).versions} IN SHARE UPDATE EXCLUSIVE MODE`,
    ].join("; ");
    for (let attempt = 0; ; attempt += 1) {
      try {
        await session.script(attempt === 0 ? `${statements} NOWAIT` : statements);
        return;
      } catch (error) {
        await driver.session.script("ROLLBACK").catch(() => {});
        if (findDatabaseError(error)?.sqlState !== LOCK_NOT_AVAILABLE) throw error;
        if (attempt === 0) report({ type: "waiting-for-run", pid: await this.otherHolder(session) });
      }
    }
  }

  private async otherHolder(session: Session): Promise<number | undefined> {
    const { rows } = await session.query<{ pid: number | null }>(
      `SELECT pid FROM pg_catalog.pg_locks
       WHERE granted AND mode = 'ShareUpdateExclusiveLock' AND relation = pg_catalog.to_regclass($1)
         AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = pg_catalog.current_database())`,
      [historyTables(this.connection).versions],
    );
    return rows[0]?.pid ?? undefined;
  }

  private watch(holder: DriverConnection): void {
    this.watcher = setTimeout(() => {
      this.lastLook = this.endDeadlock(holder);
    }, WATCH_MILLISECONDS);
  }

  /**
   * A migration may wait for this very lock: `VACUUM` needs it, and a concurrent index build waits for a tool that is
   * queued for it. The server cannot see such a deadlock, since the holder is idle. So the holder gives way.
   */
  private async endDeadlock(holder: DriverConnection): Promise<void> {
    const { server, report } = this.connection;
    const found = await holder.session.query<{ waiter: number }>(waitsForHolder(server.pid)).catch(() => undefined);
    if (found?.count === 0) return this.watch(holder);
    const other = found?.rows.find(({ waiter }) => waiter !== server.pid);
    if (other) {
      const table = historyTables(this.connection).versions;
      const message = `This migration waits for process ${other.waiter}, which waits for the lock on ${table}. That process gets the lock before the migration has ended.`;
      report({ type: "warning", message });
    }
    await this.endTransaction(holder);
  }

  private async endTransaction(holder: DriverConnection): Promise<void> {
    clearTimeout(this.watcher);
    if (!this.isHeld) return;
    this.isHeld = false;
    try {
      await holder.session.script("ROLLBACK");
    } catch {
      // The connection is lost, and the lock with it. The next `take` opens another.
      this.holder = undefined;
      await holder.close();
    }
  }
}
