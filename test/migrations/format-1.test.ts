import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { auto, type Field, field, index, migrate, rollback, schema, status } from "../../src/index.js";
import { setUp, tablesOf } from "./support.js";

function fixture(name: string): string {
  return readFileSync(new URL(`format-1/${name}`, import.meta.url), "utf8");
}

// They are stored as text, so that no formatter changes their checksums.
const NAMES = ["20261221070101_create_weather.ts", "20261221070103_index_city.sql"];
const FILES = Object.fromEntries(NAMES.map((name) => [name, fixture(`${name}.txt`)]));

function weatherWith(fields: Record<string, Field>) {
  return schema("weather", { city: field.string({ size: 40 }), ...fields }, { indexes: [index("city")] });
}

test("history tables in format 1 are read, and rolled back", async () => {
  const { db, options } = await setUp(FILES);
  await db.query(fixture("database.sql"));
  await db.query("INSERT INTO weather (wind) VALUES (3)");
  expect((await status(db.url, options)).entries).toMatchObject([
    { kind: "migration", name: "create_weather", state: "applied", durationMs: 210, flags: [] },
    { kind: "migration", name: "index_city", state: "applied", flags: [] },
    { kind: "auto", id: 4, state: "applied", appliedAt: "2026-12-21T07:01:10.335Z" },
  ]);
  const renamed = weatherWith({ wind: field.float({ renamedFrom: "breeze" }) });
  expect((await auto(db.url, [renamed])).status).toBe("unchanged");

  await rollback(db.url, options);
  expect(await db.value("SELECT breeze FROM weather")).toBe(3);
  await rollback(db.url, { ...options, all: true });
  expect(await tablesOf(db)).toEqual([]);
});

test("generated files in format 1 run, and bring the snapshot along", async () => {
  const { db, options } = await setUp(FILES);
  await migrate(db.url, options);
  expect((await auto(db.url, [weatherWith({ breeze: field.float() })])).status).toBe("unchanged");
});

test("a generated file in a newer format is refused", async () => {
  const newer = Object.entries(FILES).map(([name, text]) => [name, text.replace('"format": 1', '"format": 99')]);
  const { db, options } = await setUp(Object.fromEntries(newer));
  await expect(migrate(db.url, options)).rejects.toThrow(/format 99/);
  expect(await tablesOf(db)).toEqual([]);
});
