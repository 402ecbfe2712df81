import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { type Connection, withConnection } from "../../../src/postgres/connection/connection.js";
import { withMigrationLock } from "../../../src/postgres/connection/locks/migration-lock.js";
import { transaction, withSettings } from "../../../src/postgres/connection/transaction.js";
import { freshDatabase } from "../../support/database.js";

const show = async ({ session }: Connection, name: string) => (await session.query(`SHOW ${name}`)).rows[0]?.[name];

test("only a transaction that ends well commits", async () => {
  const database = await freshDatabase();
  await withConnection(database.url, {}, async (connection) => {
    const create = (name: string) => connection.session.query(`CREATE TABLE ${name} ()`);
    await transaction(connection, () => create("kept"));
    await transaction(connection, () => create("rolled_back"), { rollBack: true });
    const readOnly = transaction(connection, () => create("read_only"), { readOnly: true });
    await expect(readOnly).rejects.toMatchObject({ sqlState: "25006" });
    const swallowing = transaction(connection, async () => {
      await create("swallowed");
      await create("kept").catch(() => {});
    });
    await expect(swallowing).rejects.toMatchObject({ sqlState: "25P02" });
  });
  expect(await database.query("SELECT relname FROM pg_stat_user_tables")).toEqual([{ relname: "kept" }]);
});

test("settings last only as long as the work", async () => {
  await withConnection((await freshDatabase()).url, { prefix: "Odd'" }, async (connection) => {
    const both = () => Promise.all([show(connection, "search_path"), show(connection, "lock_timeout")]);
    const before = await both();
    const settings = { lock_timeout: "70" };
    const expected = [`"Odd'", public, "$user"`, "70ms"];
    expect(await transaction(connection, both, { settings })).toEqual(expected);
    expect(await withSettings(connection, settings, both)).toEqual(expected);
    expect(await transaction(connection, both, { settings: { search_path: "" } })).toEqual(['""', "0"]);
    expect(await both()).toEqual(before);
  });
});

test("an abort cancels the statement on the server, and leaves a Client clean", async () => {
  const database = await freshDatabase();
  const client = await database.connect();
  const controller = new AbortController();
  const run = withConnection(client, { signal: controller.signal }, (connection) =>
    withMigrationLock(connection, () =>
      transaction(connection, () => connection.session.script("CREATE TABLE t (); SELECT pg_sleep(600)")),
    ),
  ).catch((error) => error);
  const sleeping =
    "SELECT count(*)::int FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'";
  await expect.poll(() => database.value(sleeping), { timeout: 30_000 }).toBe(1);
  controller.abort();
  expect((await run).code).toBe("interrupted");
  const { rows } = await client.query(`SELECT to_regclass('t') AS table,
    (SELECT count(*)::int FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()) AS locks`);
  expect(rows).toEqual([{ table: null, locks: 0 }]);
});

test.each(["idle", "busy"])("a connection lost while %s is a clean error, and the Pool recovers", async (state) => {
  const database = await freshDatabase();
  const pool = new pg.Pool({ connectionString: database.url, max: 1 });
  onTestFinished(() => pool.end());
  const run = withConnection(pool, {}, async ({ session, server }) => {
    const terminate = `SELECT pg_terminate_backend(${server.pid}, 10000)`;
    if (state === "idle") await database.query(terminate);
    await session.query(terminate);
  });
  await expect(run).rejects.toMatchObject({ code: "connection_lost" });
  expect((await pool.query("SELECT 1 AS one")).rows).toEqual([{ one: 1 }]);
});
