import { Kysely, PostgresDialect } from "kysely";
import { auto } from "moult";
import { createRepo, type Database, from, typeParsers } from "moult/repo";
import pg from "pg";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import * as models from "../../repo/models.js";
import { createDatabase, databaseUrl, onServer, type TestDatabase, uniqueName } from "../../support/database.js";

const { User, Weather } = models;
let database: TestDatabase;

beforeAll(async () => {
  database = await createDatabase();
  await auto(database.url, models);
  await database.query("insert into users (name) values ('ann'), ('bob')");
});
afterAll(() => database.cleanup());

function openPool(config: pg.PoolConfig = {}): pg.Pool {
  const pool = new pg.Pool({ connectionString: database.url, ...config });
  onTestFinished(() => pool.end());
  return pool;
}

function openRepo(...args: Parameters<typeof createRepo>) {
  const repo = createRepo(...args);
  onTestFinished(() => repo.close());
  return repo;
}

test("a caller's pool keeps its parsers, and stays open", async () => {
  const pool = openPool({ types: { getTypeParser: () => () => "theirs" } });
  const repo = createRepo(pool);
  expect(await repo.get(User, 1)).toEqual({ id: "1", name: "ann" });
  await repo.close();
  await expect(repo.all(User)).rejects.toMatchObject({ code: "repo_closed" });
  expect((await pool.query("select 1 as n")).rows).toEqual([{ n: "theirs" }]);
  expect(await database.value("select current_date")).toBeInstanceOf(Date);
});

test("a pool of one serves queries inside a transaction and inside a stream", async () => {
  const pool = openPool({ max: 1, idleTimeoutMillis: 1 });
  const repo = openRepo(pool);
  const counts = [await repo.transaction(() => repo.count(User))];
  for await (const _ of repo.stream(User, { batchSize: 1 }))
    counts.push(await repo.transaction(() => repo.count(User)));
  expect(counts).toEqual([2, 2, 2]);
  expect((await pool.query("select from pg_cursors")).rowCount).toBe(0);
});

test("a lock holds until the transaction ends", async () => {
  const [first, second] = [openRepo(database.url), openRepo(database.url)];
  const next = from(User).leftJoin("profile").orderBy("id").limit(1);
  await first.transaction(async (tx) => {
    await tx.one(next.lock());
    expect((await second.one(next.lock("update", "skip locked")))?.name).toBe("bob");
    await expect(second.one(next.lock("share", "nowait"))).rejects.toMatchObject({ sqlState: "55P03" });
  });
  expect((await second.one(next.lock("update", "nowait")))?.name).toBe("ann");
});

test("a lost connection fails its transaction, and the next query gets a new one", async () => {
  const repo = openRepo(database.url, { poolSize: 1 });
  const cut = repo.transaction(async (tx) => {
    const [own] = await tx.query("select pg_backend_pid() as pid");
    await database.query("select pg_terminate_backend($1, 5000)", [own?.pid]);
    await tx.insert(User, { name: "lost" });
  });
  await expect(cut).rejects.toMatchObject({ code: "connection_lost" });
  expect(await repo.count(User)).toBe(2);
});

test("a database that cannot be opened is a clear error, and is tried again", async () => {
  expect(() => createRepo(undefined as never)).toThrow("needs a database URL");
  const name = uniqueName("moult_late");
  onTestFinished(() => onServer(`drop database if exists ${name} with (force)`));
  const repo = openRepo(databaseUrl(name));
  await expect(repo.query("select 1")).rejects.toMatchObject({ code: "missing_database" });
  await onServer(`create database ${name}`);
  expect(await repo.query("select 1 as n")).toEqual([{ n: 1 }]);
});

test("close waits for what is running", async () => {
  const repo = createRepo(database.url);
  const running = repo.transaction(async (tx) => [await tx.count(User), await tx.count(Weather)]);
  await repo.close();
  expect(await running).toEqual([2, 0]);
});

test("Database types a plain Kysely instance", async () => {
  const dialect = new PostgresDialect({ pool: openPool({ types: typeParsers }) });
  const db = new Kysely<Database<typeof models>>({ dialect });
  const insert = db.insertInto("history_weather").values({ city: "Ur", wind_speed: 2 });
  expect(await insert.returning(["id", "wind_speed"]).execute()).toEqual([{ id: "1", wind_speed: 2 }]);
});
