import { expect, test } from "vitest";
import { auto, field, generateMigration, index, migrate, schema, status } from "../../src/index.js";
import type { TestDatabase } from "../support/database.js";
import { failureOf, setUp } from "./support.js";

const FIRST = [schema("weather", { city: field.string() })];
const SECOND = [schema("weather", { city: field.string(), wind: field.float() }, { indexes: [index("wind")] })];
const BUILDING = `SELECT count(*)::integer FROM pg_stat_activity
  WHERE datname = current_database() AND query LIKE 'CREATE INDEX CONCURRENTLY%' AND wait_event_type = 'Lock'`;

test.each<[string, (db: TestDatabase) => Promise<unknown>]>([
  ["left its index invalid", async () => {}],
  ["finished unseen", (db) => db.query("REINDEX INDEX weather_wind_index")],
  ["was finished by auto", (db) => auto(db.url, SECOND)],
])("a generated migration is completed after an interrupted build that %s", async (_name, meanwhile) => {
  const { db, options } = await setUp();
  await generateMigration("first", { ...options, sql: true, models: FIRST });
  await generateMigration("second", { ...options, sql: true, models: SECOND, online: "always" });
  // A concurrent build waits for every older snapshot.
  const reader = await db.connect();
  await reader.query("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1");
  const stop = new AbortController();
  const failure = failureOf(migrate(db.url, { ...options, signal: stop.signal }));
  await expect.poll(() => db.value(BUILDING), { timeout: 60_000 }).toBe(1);
  stop.abort();
  expect(await failure).toMatchObject({ code: "interrupted", message: expect.stringContaining("ADD COLUMN wind") });
  await reader.query("COMMIT");
  expect((await status(db.url, options)).entries).toMatchObject([{ state: "applied" }, { state: "interrupted" }]);

  await meanwhile(db);
  await migrate(db.url, options);
  expect(await db.value("SELECT indisvalid FROM pg_index WHERE indexrelid = 'weather_wind_index'::regclass")).toBe(
    true,
  );
  expect((await auto(db.url, SECOND)).status).toBe("unchanged");
});
