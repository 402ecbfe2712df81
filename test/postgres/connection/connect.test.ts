import { chmodSync } from "node:fs";
import { inspect } from "node:util";
import pg from "pg";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { freePort } from "../../../scripts/postgres.js";
import type { ConnectionOptions } from "../../../src/core/options.js";
import { type Database, withConnection } from "../../../src/postgres/connection/connection.js";
import { withMigrationLock } from "../../../src/postgres/connection/locks/migration-lock.js";
import { withMaintenanceSession } from "../../../src/postgres/connection/maintenance.js";
import { transaction, withSettings } from "../../../src/postgres/connection/transaction.js";
import { databaseUrl, freshDatabase, serverUrl } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";

afterEach(() => vi.unstubAllEnvs());

const serverOf = (db: Database, options: ConnectionOptions = {}) =>
  withConnection(db, options, async ({ server }) => server);
const failureOf = (db: Database) => serverOf(db).catch((error) => error);

function changed(url: string, parts: Partial<Pick<URL, "password" | "port" | "hostname">>): string {
  return Object.assign(new URL(url), parts).href;
}

test("the search path is the default schema, public, then the connection's own", async () => {
  const database = await freshDatabase();
  await database.query('CREATE SCHEMA "My, App"');
  const url = `${database.url}?options=${encodeURIComponent('-c search_path="My,\\ App",Later,$user')}`;
  expect(await serverOf(url)).toMatchObject({
    defaultSchema: "My, App",
    searchPath: '"My, App", public, later, "$user"',
    readOnly: false,
  });
  expect((await serverOf(url, { prefix: "select" })).searchPath).toBe('"select", public, "My, App", later, "$user"');
});

test("an odd password works from an ecto URL, the PG variables and .pgpass", async () => {
  const database = await freshDatabase();
  const password = "p@ss:/ w\\ö#%";
  const role = await database.createRole(password);
  const { hostname, port } = new URL(role.url);
  expect((await serverOf(role.url.replace(/^\w+/, "ecto"))).currentUser).toBe(role.name);

  const variables = { PGHOST: hostname, PGPORT: port, PGUSER: role.name, PGDATABASE: database.name };
  for (const [name, value] of Object.entries({ ...variables, PGPASSWORD: password })) vi.stubEnv(name, value);
  expect((await serverOf("postgres://")).currentUser).toBe(role.name);

  const line = `*:*:${database.name}:${role.name}:${password.replace(/[:\\]/g, "\\$&")}`;
  const home = scratchFolder({ ".pgpass": `# comment\r\n*:*:other:*:wrong\r\n${line}\r\n` });
  vi.stubEnv("PGPASSWORD", undefined);
  vi.stubEnv("HOME", home.dir);
  chmodSync(home.path(".pgpass"), 0o644);
  expect((await failureOf("postgres://")).hint).toContain("chmod 600");
  chmodSync(home.path(".pgpass"), 0o600);
  expect((await serverOf("postgres://")).currentUser).toBe(role.name);
});

test("each failure to connect has its own code, a next step, and no password", async () => {
  const database = await freshDatabase();
  const role = await database.createRole("hunter2");
  await database.query(`REVOKE CONNECT ON DATABASE ${database.name} FROM PUBLIC`);
  vi.stubEnv("HOME", scratchFolder().dir);
  const urls = {
    no_url: "",
    unreachable: changed(role.url, { hostname: "127.0.0.1", port: String(await freePort()) }),
    wrong_password: changed(role.url, { password: "hunter22" }),
    no_password: changed(role.url, { password: "" }),
    missing_database: role.url.replace(database.name, "absent"),
    access_denied: role.url,
  };
  for (const [code, url] of Object.entries(urls)) {
    const error = await failureOf(url);
    expect(error).toMatchObject({ code, hint: expect.any(String) });
    expect(inspect(error, { depth: 9 })).not.toContain("hunter2");
  }
});

test("a list of hosts is tried in turn, and target_session_attrs is held to", async () => {
  const url = serverUrl().replace("@", `@127.0.0.1:${await freePort()},`);
  expect((await serverOf(`${url}?target_session_attrs=read-write`)).readOnly).toBe(false);
  expect((await failureOf(`${url}?target_session_attrs=standby`)).message).toContain("is not a standby server");
});

test("the parameters that providers put in a URL connect, and its search path is followed", async () => {
  const database = await freshDatabase();
  await database.query('CREATE SCHEMA "my app"');
  const others = "supa=base-pooler.x&pgbouncer=true&socket_timeout=10&statement_cache_size=0&pool_max_conns=4";
  const url = `${database.url}?${others}&options=-c%20work_mem%3D7MB&search_path=${encodeURIComponent('"my app"')}`;
  expect((await serverOf(url)).defaultSchema).toBe("my app");
  const { rows } = await withConnection(url, {}, ({ session }) => session.query("SHOW work_mem"));
  expect(rows).toEqual([{ work_mem: "7MB" }]);
});

test("a maintenance session works while the database does not exist", async () => {
  const seen = await withMaintenanceSession(databaseUrl("not yet"), async (session, name) => [
    name,
    (await session.query("SELECT current_database()::text AS name")).rows[0]?.name,
  ]);
  expect(seen).toEqual(["not yet", "postgres"]);
});

test("a Pool of size 1 gets its connection back as it was, after a failure too", async () => {
  const database = await freshDatabase();
  const pool = new pg.Pool({ connectionString: database.url, max: 1 });
  onTestFinished(() => pool.end());
  await pool.query("SET work_mem = '7MB'; SET app.tenant = 'mine'");
  const state = async () =>
    (
      await pool.query(`SELECT pg_backend_pid(), current_user, current_setting('app.tenant') AS tenant,
        (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()),
        (SELECT json_object_agg(name, ARRAY[setting, source]) FROM pg_settings)`)
    ).rows;
  const before = await state();
  const run = withConnection(pool, { prefix: "other" }, (connection) =>
    withMigrationLock(connection, async () => {
      await withSettings(connection, { lock_timeout: "5" }, () => connection.session.query("SELECT"));
      await connection.session.script("SET work_mem = '9MB'; SET timezone = 'Asia/Tokyo'; SET ROLE pg_monitor");
      await transaction(connection, () => connection.session.query("SELECT 1 / 0"));
    }),
  );
  await expect(run).rejects.toMatchObject({ sqlState: "22012", sql: "SELECT 1 / 0" });
  expect(await state()).toEqual(before);
});

test("a Client stays open, and commands on it take turns", async () => {
  const client = await (await freshDatabase()).connect();
  const events: string[] = [];
  const run = () =>
    withConnection(client, {}, async (connection) => {
      events.push("start");
      await transaction(connection, () => connection.session.query("SELECT pg_sleep(0.02)"));
      events.push("end");
    });
  await Promise.all([run(), run()]);
  expect(events).toEqual(["start", "end", "start", "end"]);
  expect((await client.query("SELECT 1 AS one")).rows).toEqual([{ one: 1 }]);
});

test("a Client inside a transaction is refused, and the transaction goes on", async () => {
  const client = await (await freshDatabase()).connect();
  await client.query("BEGIN; CREATE TABLE mine ()");
  expect((await failureOf(client)).code).toBe("in_transaction");
  await client.query("SELECT FROM mine");
  await expect(client.query("SELECT 1 / 0")).rejects.toThrow("division by zero");
  expect((await failureOf(client)).code).toBe("in_transaction");
});

test("a Client that is not connected, or is no client at all, is refused", async () => {
  const client = new pg.Client(serverUrl());
  expect((await failureOf(client)).message).toContain("is not connected");
  await client.connect();
  await client.end();
  expect((await failureOf(client)).message).toContain("is closed");
  expect((await failureOf({ host: "h" } as unknown as Database)).code).toBe("invalid_database");
});
