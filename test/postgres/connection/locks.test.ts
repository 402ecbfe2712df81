import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import type { ProgressEvent } from "../../../src/core/events.js";
import type { ConnectionOptions } from "../../../src/core/options.js";
import { type Database, withConnection } from "../../../src/postgres/connection/connection.js";
import { watchIndexBuild } from "../../../src/postgres/connection/locks/index-progress.js";
import { withMigrationLock } from "../../../src/postgres/connection/locks/migration-lock.js";
import { retryOnLocks } from "../../../src/postgres/connection/locks/retry.js";
import { transaction } from "../../../src/postgres/connection/transaction.js";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { startScript } from "./script.js";

const PATIENCE = { timeout: 30_000 };

function runWithRetries(db: Database, options: ConnectionOptions, sql: string): Promise<unknown> {
  return withConnection(db, options, (connection) =>
    retryOnLocks(connection, (settings) => transaction(connection, () => connection.session.script(sql), { settings })),
  );
}

async function startReader(database: TestDatabase, table: string): Promise<{ reader: pg.Client; pid: number }> {
  const reader = await database.connect();
  await reader.query(`BEGIN; SET application_name = 'report'; SELECT FROM ${table}`);
  return { reader, pid: (await reader.query("SELECT pg_backend_pid() AS pid")).rows[0].pid };
}

test("sixteen racers do the work once, and none stalls the winner's concurrent index build", async () => {
  const database = await freshDatabase();
  await database.query("CREATE TABLE t AS SELECT generate_series(1, 1000) AS n");
  const race = () =>
    withConnection(database.url, {}, (connection) =>
      withMigrationLock(connection, async () => {
        const { count } = await connection.session.query("SELECT FROM pg_indexes WHERE indexname = 'once'");
        if (count > 0) return false;
        await connection.session.query("SELECT pg_sleep(0.3)");
        await connection.session.query("CREATE INDEX CONCURRENTLY once ON t (n)");
        return true;
      }),
    );
  expect((await Promise.all(Array.from({ length: 16 }, race))).filter(Boolean)).toHaveLength(1);
});

test("the lock is per schema and history table, and a waiter names the holder", async () => {
  const { url } = await freshDatabase();
  const lock = (options: ConnectionOptions) =>
    withConnection(url, options, (t) => withMigrationLock(t, async () => "got it"));
  await withConnection(url, {}, (holder) =>
    withMigrationLock(holder, async () => {
      expect(await lock({ prefix: "other" })).toBe("got it");
      expect(await lock({ historyTable: "other" })).toBe("got it");
      const controller = new AbortController();
      const onProgress = (event: ProgressEvent) => event.type === "waiting-for-run" && controller.abort(event.pid);
      await expect(lock({ signal: controller.signal, onProgress })).rejects.toMatchObject({ code: "interrupted" });
      expect(controller.signal.reason).toBe(holder.server.pid);
    }),
  );
});

test("a holder killed in the middle of a long statement frees the lock", async () => {
  const database = await freshDatabase();
  const holder =
    await startScript(`import { withConnection } from "./connection.js"; import { withMigrationLock } from "./locks/migration-lock.js";
    await withConnection("${database.url}", {}, (t) => withMigrationLock(t, () => t.session.query("SELECT pg_sleep(600)")));`);
  const sleeping =
    "SELECT count(*)::int FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'";
  await expect.poll(() => database.value(sleeping), PATIENCE).toBe(1);
  holder.child.kill("SIGKILL");
  await withConnection(database.url, {}, (connection) => withMigrationLock(connection, async () => {}));
  expect(await database.value(sleeping)).toBe(0);
});

test("a change behind a reader lets writers by, names the reader, and then succeeds", async () => {
  const database = await freshDatabase();
  await database.query("CREATE TABLE t (n integer); CREATE TABLE unrelated ()");
  const pool = new pg.Pool({ connectionString: database.url, max: 1 });
  onTestFinished(() => pool.end());
  await startReader(database, "unrelated");
  const { reader, pid } = await startReader(database, "t");
  let named: number[] = [];
  const onProgress = (event: ProgressEvent) => {
    if (event.type === "waiting-for-lock") named = event.blockers.map((blocker) => blocker.pid);
  };
  const change = runWithRetries(pool, { onProgress }, "ALTER TABLE t ADD m integer");
  await expect.poll(() => named, PATIENCE).toEqual([pid]);
  await database.query("INSERT INTO t VALUES (1)");
  await reader.query("COMMIT");
  await change;
  expect(await database.query("SELECT * FROM t")).toEqual([{ n: 1, m: null }]);
});

test("giving up names the blocker, even when no second connection is allowed", async () => {
  const database = await freshDatabase();
  const role = await database.createRole();
  await database.query(
    `CREATE TABLE t (); ALTER TABLE t OWNER TO ${role.name}; ALTER ROLE ${role.name} CONNECTION LIMIT 1`,
  );
  const { pid } = await startReader(database, "t");
  for (const [url, details] of [
    [database.url, String.raw`report, idle in transaction, for \d+\.\d s\)`],
    [role.url, String.raw`report\)`],
  ] as const) {
    await expect(runWithRetries(url, { lockTimeout: 50, lockDeadline: 200 }, "DROP TABLE t")).rejects.toMatchObject({
      code: "lock_timeout",
      message: expect.stringMatching(new RegExp(String.raw`held by process ${pid} \(user \w+, ${details}`)),
    });
  }
});

test("a deadlock is retried", async () => {
  const database = await freshDatabase();
  await database.query("CREATE TABLE a (); CREATE TABLE b (); CREATE SEQUENCE attempts");
  const rival = await database.connect();
  await rival.query("BEGIN; SET LOCAL deadlock_timeout = '1h'; LOCK b");
  const waitForRival = `DO $$ BEGIN
    WHILE currval('attempts') = 1 AND NOT EXISTS (SELECT FROM pg_locks WHERE relation = 'a'::regclass AND NOT granted)
    LOOP PERFORM pg_sleep(0.01); END LOOP; END $$`;
  const sql = `SET LOCAL deadlock_timeout = 10; LOCK a; SELECT nextval('attempts'); ${waitForRival}; LOCK b`;
  const change = runWithRetries(database.url, { lockTimeout: 60_000 }, sql);
  await expect.poll(() => database.value("SELECT is_called FROM attempts"), PATIENCE).toBe(true);
  await rival.query("LOCK a; COMMIT");
  await change;
  expect(await database.value("SELECT last_value::int FROM attempts")).toBe(2);
});

test("a race to create an extension is retried", async () => {
  const database = await freshDatabase();
  const sql = "CREATE EXTENSION IF NOT EXISTS citext";
  const rival = await database.connect();
  await rival.query(`BEGIN; ${sql}`);
  const change = runWithRetries(database.url, { lockTimeout: 60_000 }, sql);
  const waiting =
    "SELECT count(*)::int FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  await expect.poll(() => database.value(waiting), PATIENCE).toBe(1);
  await rival.query("COMMIT");
  await expect(change).resolves.not.toThrow();
});

test("a statement timeout is not retried", async () => {
  const run = runWithRetries((await freshDatabase()).url, { statementTimeout: 200 }, "SELECT pg_sleep(600)");
  await expect(run).rejects.toMatchObject({ sqlState: "57014" });
});

test("an index build reports its progress", async () => {
  const database = await freshDatabase();
  await database.query(`CREATE TABLE t AS SELECT 1 AS n; SELECT pg_advisory_lock(1);
    CREATE FUNCTION gate(n integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql
    AS 'BEGIN PERFORM pg_advisory_lock(1); RETURN n; END'`);
  const events: ProgressEvent[] = [];
  const build = withConnection(database.url, { onProgress: (event) => events.push(event) }, (connection) =>
    watchIndexBuild(connection, "slow", () => connection.session.query("CREATE INDEX slow ON t (gate(n))")),
  );
  const progress = { type: "progress", label: "slow", total: 1, unit: "blocks" };
  await expect.poll(() => events.at(-1), PATIENCE).toMatchObject(progress);
  await database.query("SELECT pg_advisory_unlock(1)");
  await build;
});
