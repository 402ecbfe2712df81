import { expect, onTestFinished, test } from "vitest";
import { createDatabase, dropDatabase, resetDatabase } from "../../src/commands/database.js";
import { status } from "../../src/commands/migrations/status.js";
import { migrate } from "../../src/commands/migrations/up.js";
import { databaseName } from "../../src/postgres/connection/url/rules.js";
import { quoteName } from "../../src/postgres/schema/quote.js";
import { databaseUrl, freshDatabase, onServer, uniqueName } from "../support/database.js";
import { scratchProject } from "../support/project.js";
import { creating, failureOf, migrationFolder, setUp, tablesOf } from "./support.js";

test("a database with an odd name is created, reset and dropped", async () => {
  const name = uniqueName('Odd "é"; name');
  const url = databaseUrl(name);
  onTestFinished(() => onServer(`DROP DATABASE IF EXISTS ${quoteName(name)}`));
  const { options } = migrationFolder({ "1_a.sql": creating("a") });
  expect(databaseName(url)).toBe(name);

  const created = await Promise.all([createDatabase(url), createDatabase(url)]);
  expect(created.map((result) => result.status).sort()).toEqual(["created", "exists"]);
  await migrate(url, options);
  expect((await resetDatabase(url, options)).migrations).toMatchObject([{ version: "1" }]);
  expect(await dropDatabase(url)).toMatchObject({ status: "dropped" });
  expect(await dropDatabase(url)).toMatchObject({ status: "missing" });
});

test("--force ends other connections, and without it the database stays", async () => {
  const db = await freshDatabase();
  const project = await scratchProject({ "migrations-state/migrations/1_a.sql": creating("a") });
  await db.query("CREATE TABLE old ()");
  expect(await failureOf(dropDatabase(db.url))).toMatchObject({ code: "database_in_use" });
  expect(await tablesOf(db)).toEqual(["old"]);

  expect(await project.run(["reset", "--force", "--url", db.url])).toMatchObject({ code: 0 });
  const { rows } = await (await db.connect()).query("SELECT to_regclass('old') AS old, to_regclass('a') AS a");
  expect(rows).toEqual([{ old: null, a: "a" }]);
  expect(await project.run(["drop", "--force", "--url", db.url])).toMatchObject({ code: 0 });
  expect(await dropDatabase(db.url)).toMatchObject({ status: "missing" });
});

test("a reset reads the files before it drops anything", async () => {
  const { db, options } = await setUp({ "1_a.sql": "no marker" });
  await db.query("CREATE TABLE kept ()");
  expect(await failureOf(resetDatabase(db.url, options))).toMatchObject({ code: "invalid_migration" });
  expect(await tablesOf(db)).toEqual(["kept"]);
});

test("an embedded database is created, migrated and dropped", async () => {
  const { folder, options } = migrationFolder({
    "1_a.sql": creating("a"),
    "2_b.sql": "-- migrate:up transaction:false\nSET work_mem = '9MB'; CREATE INDEX CONCURRENTLY i ON a (n);",
  });
  const url = `pglite:${folder.path("db")}`;
  expect(await dropDatabase(url)).toMatchObject({ status: "missing" });
  expect((await resetDatabase(url, options)).migrations).toHaveLength(2);
  expect(await createDatabase(url)).toMatchObject({ status: "exists" });
  expect((await status(url, options)).entries).toMatchObject([{ state: "applied" }, { state: "applied" }]);
  expect(await dropDatabase(url)).toMatchObject({ status: "dropped" });
  expect(folder.exists("db")).toBe(false);
}, 120_000);
