import { PGlite } from "@electric-sql/pglite";
import { auto, migrate, type ProgressEvent, sql, storedFunction } from "moult";
import { expect, onTestFinished, test } from "vitest";
import { failureOf, migrationFolder, setUp, versionsOf } from "../../migrations/support.js";
import type { TestDatabase } from "../../support/database.js";

/** A role that may create tables, and may read but not share one that another role owns. */
async function deployerOf(db: TestDatabase): Promise<string> {
  const { name, url } = await db.createRole();
  await db.query(`GRANT CREATE ON SCHEMA public TO ${name}; CREATE TABLE theirs (); GRANT SELECT ON theirs TO ${name};
    ALTER ROLE ${name} SET client_min_messages = error`);
  return url;
}

test.each([
  ["1_a.sql", "-- migrate:up\nGRANT SELECT ON theirs TO PUBLIC;"],
  ["1_a.sql", "-- migrate:up\nCREATE TABLE mine (); REVOKE SELECT ON theirs FROM PUBLIC;"],
  ["1_a.sql", "-- migrate:up transaction:false\nGRANT SELECT ON theirs TO PUBLIC;"],
  ["1_a.sql", "-- migrate:up\nDO $$ BEGIN EXECUTE 'GRANT SELECT ON theirs TO PUBLIC'; END $$;"],
  ["1_a.sql", "-- migrate:up\nSET client_min_messages = error; GRANT SELECT ON theirs TO PUBLIC;"],
  ["1_a.ts", 'export const up = async (m) => { await m.query("GRANT SELECT ON theirs TO PUBLIC"); };'],
])("a migration fails and is not recorded if the server only warns: %s %j", async (file, text) => {
  const { db, options } = await setUp({ [file]: text });
  const failure = await failureOf(migrate(await deployerOf(db), options));
  expect(failure.message).toMatch(/no privileges (were granted|could be revoked) for "theirs"/);
  expect(await versionsOf(db)).toEqual([]);
  expect(await db.value("SELECT to_regclass('mine')")).toBeNull();
});

test("auto fails, and fails again, on a revoke that the role may not make", async () => {
  const { db } = await setUp();
  const url = await deployerOf(db);
  await db.query("CREATE FUNCTION secret() RETURNS int LANGUAGE sql RETURN 42");
  const models = [storedFunction("secret", { returns: "integer", sqlBody: sql`return 42`, grants: { public: [] } })];
  for (const _ of [1, 2]) expect((await failureOf(auto(url, models))).message).toContain("secret");
  expect(await db.value("SELECT to_regclass('schema_migrations_snapshot')")).toBeNull();
});

test("the server's warnings are reported and its notices are not, on a server and on PGlite", async () => {
  const files = { "1_a.sql": "-- migrate:up\nDO $$ BEGIN RAISE NOTICE 'quiet'; RAISE WARNING 'mind this'; END $$;" };
  const pglite = await PGlite.create();
  onTestFinished(() => pglite.close());
  for (const db of [(await setUp()).db.url, pglite]) {
    const events: ProgressEvent[] = [];
    await migrate(db, { ...migrationFolder(files).options, onProgress: (event) => events.push(event) });
    expect(events.filter(({ type }) => type === "warning")).toEqual([{ type: "warning", message: "mind this" }]);
  }
});
