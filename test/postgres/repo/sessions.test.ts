import { PGlite } from "@electric-sql/pglite";
import { auto, field, sql as modelSql, schema } from "moult";
import { createRepo, from, type Repo, sql } from "moult/repo";
import pg from "pg";
import { expect, onTestFinished, test, vi } from "vitest";
import { collect } from "../../repo/setup.js";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { AWKWARD_SETTINGS, readOwnSettings, setStatements } from "../../support/settings.js";

const Reading = schema("readings", {
  at: field.datetime(),
  naive: field.datetime({ zone: false }),
  made: field.datetime({ zone: false, default: modelSql`now()` }),
  day: field.date(),
  span: field.interval(),
  ratio: field.float(),
  bytes: field.binary(),
  notes: field.array(field.text()),
});

const VALUES = {
  at: new Date("2024-03-10T02:30:00.123Z"),
  naive: new Date("2024-03-10T02:30:00.123Z"),
  day: "2024-03-01",
  span: "-1 days +02:00:00",
  ratio: 0.30000000000000004,
  bytes: new Uint8Array([0, 92, 200]),
  notes: ["a\\b", null, "é"] as string[],
};

const AWKWARD = setStatements(AWKWARD_SETTINGS);

async function migrated(): Promise<TestDatabase> {
  const database = await freshDatabase();
  await auto(database.url, [Reading]);
  return database;
}

function openPool(database: TestDatabase, config: pg.PoolConfig = {}): pg.Pool {
  const pool = new pg.Pool({ connectionString: database.url, max: 1, ...config });
  pool.on("error", () => {});
  onTestFinished(() => pool.end());
  return pool;
}

async function expectSameValues(repo: Repo): Promise<void> {
  const row = await repo.insert(Reading, VALUES);
  expect(row).toMatchObject(VALUES);
  const [utc] = await repo.query<{ now: Date }>("select now()");
  expect(Math.abs(Number(row.made) - Number(utc?.now))).toBeLessThan(600_000);
  const sameInstant = from(Reading).where(sql<boolean>`at = naive and at::date = '03/10/2024'`);
  expect(await repo.all(sameInstant)).toEqual([row]);
  expect(await collect(repo.stream(sameInstant))).toEqual([row]);
  expect(await repo.transaction((tx) => tx.all(sameInstant))).toEqual([row]);
  expect(await repo.deleteAll(sameInstant)).toBe(1);
}

test.each(["Pacific/Kiritimati", "America/Denver"])("a lent pool's settings do not matter, in TZ %s", async (zone) => {
  vi.stubEnv("TZ", zone);
  onTestFinished(() => void vi.unstubAllEnvs());
  const pool = openPool(await migrated());
  await pool.query(AWKWARD);
  const before = await readOwnSettings(pool);
  await expectSameValues(createRepo(pool));
  expect(await readOwnSettings(pool)).toEqual(before);
});

test("nor do those of a lent PGlite, whose open transaction stays the caller's", async () => {
  const pglite = await PGlite.create();
  onTestFinished(() => pglite.close());
  await auto(pglite, [Reading]);
  await pglite.exec(AWKWARD);
  const before = await readOwnSettings(pglite);
  const repo = createRepo(pglite);
  await expectSameValues(repo);
  await repo.query("vacuum readings");

  await pglite.exec("begin");
  expect(await repo.transaction((tx) => tx.insert(Reading, VALUES))).toMatchObject(VALUES);
  expect(await readOwnSettings(pglite)).toEqual(before);
  await pglite.exec("rollback");
  expect(await repo.count(Reading)).toBe(0);
});

test("a transaction that a pool's owner left open stays the owner's", async () => {
  const pool = openPool(await migrated());
  const repo = createRepo(pool);
  await pool.query(`${AWKWARD}; begin`);
  const before = await readOwnSettings(pool);
  expect(await repo.transaction((tx) => tx.insert(Reading, VALUES))).toMatchObject(VALUES);
  expect(await repo.all(Reading)).toMatchObject([VALUES]);
  expect(await readOwnSettings(pool)).toEqual(before);
  await pool.query("rollback");
  expect(await repo.count(Reading)).toBe(0);
});

test("neither pg's binary mode nor an application's parsers reach the Repo", async () => {
  const config = { binary: true, types: { getTypeParser: () => () => "theirs" } };
  await expectSameValues(createRepo(openPool(await migrated(), config)));
});

test.each(["''", "pg_catalog", "public, pg_catalog"])("the search path %s hides no table or built-in", async (path) => {
  const database = await migrated();
  await database.query(
    "create function public.now() returns timestamptz language sql return '2000-01-01Z'::timestamptz",
  );
  const pool = openPool(database);
  await pool.query(`set search_path = ${path}`);
  await expectSameValues(createRepo(pool));
});

test("a database's stricter isolation level holds, and fails no single statement", async () => {
  const database = await migrated();
  await database.query(`ALTER DATABASE ${database.name} SET default_transaction_isolation = 'serializable'`);
  const repo = createRepo(database.url);
  onTestFinished(() => repo.close());
  await repo.insert(Reading, { ratio: 0 });
  await Promise.all(Array.from({ length: 20 }, () => repo.query("update readings set ratio = ratio + 1")));
  expect(await repo.all(Reading)).toMatchObject([{ ratio: 20 }]);
  const level = await repo.transaction((tx) => tx.query("show transaction_isolation"));
  expect(level).toEqual([{ transaction_isolation: "serializable" }]);
});

test("a query is one round trip, and some statements still run outside a transaction", async () => {
  const pool = openPool(await migrated());
  let roundTrips = 0;
  pool.on("connect", (client) => (client as unknown as pg.Client).connection.on("readyForQuery", () => roundTrips++));
  await pool.query(AWKWARD);
  const repo = createRepo(pool);
  roundTrips = 0;
  expect(await repo.query("show transaction_isolation")).toEqual([{ transaction_isolation: "repeatable read" }]);
  await repo.transaction((tx) => tx.all(Reading));
  expect(roundTrips).toBe(1 + 3);
  await repo.query("create index concurrently by_day on readings (day)");
  await repo.query("do $$ begin insert into readings default values; commit; end $$");
  expect(await repo.count(Reading)).toBe(1);
});

test("after a query_timeout or a raw BEGIN, the pool's next write is committed", async () => {
  const database = await migrated();
  const pool = openPool(database, { query_timeout: 1000 });
  const repo = createRepo(pool);
  const timedOut = repo.transaction(async (tx) => {
    await tx.insert(Reading, { ratio: 1 });
    await tx.query("select pg_sleep(600)");
  });
  await expect(timedOut).rejects.toThrow("Query read timeout");
  await expect(repo.query("begin")).rejects.toMatchObject({ code: "invalid_query" });
  await pool.query("insert into readings (ratio) values (2)");
  // This waits for ever if the statement that timed out still holds its lock.
  await database.query("begin; lock readings; commit");
  expect(await database.query("select ratio from readings")).toEqual([{ ratio: 2 }]);
});

test.each([1, 2])("idle timeouts end no transaction or stream, in a pool of %i", async (max) => {
  const database = await migrated();
  await database.query("insert into readings (ratio) values (1), (2)");
  const options = "-c idle_session_timeout=300 -c idle_in_transaction_session_timeout=300";
  const repo = createRepo(openPool(database, { max, options }));
  const idle = () => database.query("select pg_sleep(0.5)");
  const ratios = [];
  for await (const { ratio } of repo.stream(from(Reading).orderBy("id"), { batchSize: 1 })) {
    ratios.push(ratio);
    await idle();
  }
  expect(ratios).toEqual([1, 2]);
  expect(await repo.transaction((tx) => idle().then(() => tx.count(Reading)))).toBe(2);
  // With the process blocked, the pool cannot see that the server has closed its connection.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
  expect(await repo.count(Reading)).toBe(2);
});
