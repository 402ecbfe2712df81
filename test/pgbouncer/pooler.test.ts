import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import type { ConnectionOptions } from "../../src/core/options.js";
import { type Database, withConnection } from "../../src/postgres/connection/connection.js";
import { withMigrationLock } from "../../src/postgres/connection/locks/migration-lock.js";
import { reachDirectly } from "../../src/postgres/connection/locks/reach-directly.js";
import { transaction } from "../../src/postgres/connection/transaction.js";
import { freshDatabase } from "../support/database.js";
import { startPgBouncer } from "./pgbouncer.js";

const REFUSED = { code: "pooled_connection", hint: expect.stringMatching(/directUrl.*MOULT_DIRECT_URL/) };

function write(db: Database, options: ConnectionOptions = {}): Promise<unknown> {
  return withConnection(db, options, (connection) =>
    withMigrationLock(connection, () => connection.session.query("CREATE TABLE IF NOT EXISTS written ()")),
  );
}

function openPool(url: string, max: number): pg.Pool {
  const pool = new pg.Pool({ connectionString: url, max });
  onTestFinished(() => pool.end());
  return pool;
}

test.each([
  { pool_mode: "transaction" },
  { pool_mode: "transaction", default_pool_size: 1 },
  { pool_mode: "transaction", server_round_robin: 1, default_pool_size: 2 },
  { pool_mode: "transaction", server_round_robin: 1 },
  { pool_mode: "statement" },
])("writing through %j is refused every time, idle or busy, and leaves nothing", async (settings) => {
  const database = await freshDatabase();
  const url = await startPgBouncer(database.url, settings);
  await expect(write(url)).rejects.toMatchObject(REFUSED);
  await expect(write(openPool(url, 1))).rejects.toMatchObject(REFUSED);

  const application = openPool(url, 4);
  const traffic = Array.from({ length: 400 }, () => application.query("SELECT pg_sleep(0.001)"));
  const racers = Array.from({ length: 16 }, () => expect(write(url)).rejects.toMatchObject(REFUSED));
  await Promise.all([...traffic, ...racers]);

  expect(await database.value("SELECT to_regclass('written')")).toBeNull();
  const locks =
    "SELECT FROM pg_locks JOIN pg_database d ON d.oid = database WHERE locktype = 'advisory' AND datname = $1";
  expect(await database.query(locks, [database.name])).toEqual([]);
});

test("reading works in transaction mode, and leaves no setting behind", async () => {
  const url = await startPgBouncer((await freshDatabase()).url, { pool_mode: "transaction", default_pool_size: 1 });
  const inside = await withConnection(url, { prefix: "tenant" }, (connection) =>
    transaction(connection, () => connection.session.query("SHOW search_path"), { readOnly: true }),
  );
  expect(inside.rows).toEqual([{ search_path: 'tenant, public, "$user"' }]);
  expect((await openPool(url, 1).query("SHOW search_path")).rows).toEqual([{ search_path: '"$user", public' }]);
});

test("a direct URL is used only for the database behind the pooler", async () => {
  const [database, other] = [await freshDatabase(), await freshDatabase()];
  const url = await startPgBouncer(database.url, { pool_mode: "transaction" });
  await expect(write(url, { directUrl: other.url })).rejects.toThrow("is another database");
  await expect(write(url, { directUrl: url })).rejects.toMatchObject(REFUSED);
  await write(url, { directUrl: database.url });
  expect(await database.value("SELECT to_regclass('written')")).toBe("written");
  expect(await reachDirectly(url, { directUrl: database.url })).toBe(database.url);
  expect(await reachDirectly(database.url, { directUrl: other.url })).toBe(database.url);
  await expect(reachDirectly(url, { directUrl: other.url })).rejects.toThrow("is another database");
  await write(database.url, { directUrl: other.url });
  expect(await other.value("SELECT to_regclass('written')")).toBeNull();
});

test("session mode works, and an abort reaches the server through it", async () => {
  const database = await freshDatabase();
  const url = await startPgBouncer(database.url, { pool_mode: "session" });
  await write(url);
  expect(await database.value("SELECT to_regclass('written')")).toBe("written");
  const controller = new AbortController();
  const sleeping = withConnection(url, { signal: controller.signal }, ({ session }) => {
    setTimeout(() => controller.abort(), 50);
    return session.query("SELECT pg_sleep(600)");
  });
  await expect(sleeping).rejects.toMatchObject({ code: "interrupted" });
});
