import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { withMigrationLock } from "../../src/database/lock.js";
import { type Target, withTarget } from "../../src/database/target.js";
import { transaction, withSettings } from "../../src/database/transaction.js";
import { freshDatabase } from "../support/database.js";

const show = async ({ session }: Target, name: string) => (await session.query(`SHOW ${name}`)).rows[0]?.[name];

test("only a transaction that ends well commits", async () => {
  const database = await freshDatabase();
  await withTarget(database.url, {}, async (target) => {
    const create = (name: string) => target.session.query(`CREATE TABLE ${name} ()`);
    await transaction(target, () => create("kept"));
    await transaction(target, () => create("rolled_back"), { rollBack: true });
    const readOnly = transaction(target, () => create("read_only"), { readOnly: true });
    await expect(readOnly).rejects.toMatchObject({ sqlState: "25006" });
    const swallowing = transaction(target, async () => {
      await create("swallowed");
      await create("kept").catch(() => {});
    });
    await expect(swallowing).rejects.toMatchObject({ sqlState: "25P02" });
  });
  expect(await database.query("SELECT relname FROM pg_stat_user_tables")).toEqual([{ relname: "kept" }]);
});

test("settings last only as long as the work", async () => {
  await withTarget((await freshDatabase()).url, { prefix: "Odd'" }, async (target) => {
    const both = () => Promise.all([show(target, "search_path"), show(target, "lock_timeout")]);
    const before = await both();
    const settings = { lock_timeout: "70" };
    const expected = [`"Odd'", public, "$user"`, "70ms"];
    expect(await transaction(target, both, { settings })).toEqual(expected);
    expect(await withSettings(target, settings, both)).toEqual(expected);
    expect(await transaction(target, both, { settings: { search_path: "" } })).toEqual(['""', "0"]);
    expect(await both()).toEqual(before);
  });
});

test("an abort cancels the statement on the server, and leaves a Client clean", async () => {
  const database = await freshDatabase();
  const client = await database.connect();
  const controller = new AbortController();
  const run = withTarget(client, { signal: controller.signal }, (target) =>
    withMigrationLock(target, () =>
      transaction(target, () => target.session.script("CREATE TABLE t (); SELECT pg_sleep(600)")),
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
  const run = withTarget(pool, {}, async ({ session, server }) => {
    const terminate = `SELECT pg_terminate_backend(${server.pid}, 10000)`;
    if (state === "idle") await database.query(terminate);
    await session.query(terminate);
  });
  await expect(run).rejects.toMatchObject({ code: "connection_lost" });
  expect((await pool.query("SELECT 1 AS one")).rows).toEqual([{ one: 1 }]);
});
