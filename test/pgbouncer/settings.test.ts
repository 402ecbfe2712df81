import { auto, check, field, migrate, schema, sql } from "moult";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { setUp } from "../migrations/support.js";
import { AWKWARD_SETTINGS, readOwnSettings, setStatements } from "../support/settings.js";
import { startPgBouncer } from "./pgbouncer.js";

const models = [schema("items", { at: field.datetime({ default: sql`'03/01/2024 12:00'` }) })];

test("awkward settings change no result behind a pooler, and its server connections keep them", async () => {
  const { db, options } = await setUp({
    "1_a.sql":
      "-- migrate:up transaction:false\nCREATE TABLE seen AS SELECT '03/01/2024 12:00'::timestamptz::text AS at;",
  });
  await db.query(setStatements(AWKWARD_SETTINGS, `ALTER DATABASE ${db.name}`));
  const session = await startPgBouncer(db.url, { pool_mode: "session" });
  await migrate(session, options);
  await auto(session, models);
  expect(await db.value("SELECT at FROM seen")).toBe("2024-03-01 12:00:00+00");
  expect(await db.value("INSERT INTO items DEFAULT VALUES RETURNING at")).toEqual(new Date("2024-03-01T12:00Z"));

  const url = await startPgBouncer(db.url, { pool_mode: "transaction", default_pool_size: 1 });
  const other = new pg.Pool({ connectionString: url, application_name: "other" });
  onTestFinished(() => other.end());
  const before = await readOwnSettings(other);
  await db.query("UPDATE schema_migrations_snapshot SET stamp = NULL");
  expect((await check(url, models, options)).plan).toMatchObject({ steps: [], drift: [] });
  expect(await readOwnSettings(other)).toEqual(before);
});
