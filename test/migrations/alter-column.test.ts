import { describe, expect, test } from "vitest";
import { down, up } from "../../src/commands/migrations/up-one.js";
import { domain, enumType, field, sql } from "../../src/index.js";
import type { Field } from "../../src/model/fields/field-types.js";
import type { Migration } from "../../src/postgres/migrations/code.js";
import { freshDatabase, type TestDatabase } from "../support/database.js";

async function tableWith(value: string): Promise<TestDatabase> {
  const db = await freshDatabase();
  await db.query(`CREATE TYPE mood AS ENUM ('sad'); CREATE DOMAIN code AS varchar(2); CREATE DOMAIN amount AS numeric;
    CREATE TABLE items AS SELECT ${value} AS v`);
  return db;
}

const textOf = (db: TestDatabase): Promise<string> => db.value("SELECT v::text FROM items");

describe.each([true, false])("alterColumn, transaction: %s", (transaction) => {
  const altering = (to: Field, from?: Field): Migration => ({
    transaction,
    change: (m) => m.alterColumn("items", "v", to, { from }),
  });

  test.each<[string, Field, Field, string]>([
    ["7", field.integer(), field.text(), "7"],
    ["'true'::text", field.text(), field.boolean(), "true"],
    ["'sad'::text", field.text(), field.enum(enumType("mood", ["sad"])), "sad"],
    ["'C:\\101'::text", field.text(), field.binary(), "\\x433a5c313031"],
    ["2::float8", field.float(), field.integer(), "2"],
    ["1.5::float8", field.float({ using: sql`v / 100.0` }), field.integer({ using: sql`v * 100` }), "150"],
    ["3", field.integer({ using: sql`v / 2` }), field.integer({ using: sql`v * 2` }), "6"],
    ["'7'::text", field.text({ default: "1" }), field.integer({ default: 1, null: false, backfill: 0 }), "7"],
  ])("converts %s and back, and also with no from", async (value, from, to, converted) => {
    const db = await tableWith(value);
    const original = await textOf(db);
    await up(db.url, 1, altering(to, from));
    expect(await textOf(db)).toBe(converted);
    await down(db.url, 1, altering(to, from));
    expect(await textOf(db)).toBe(original);
    await up(db.url, 1, altering(to));
    expect(await textOf(db)).toBe(converted);
  });

  test.each<[string, Field]>([
    ["1.5", field.integer()],
    ["1.5::amount", field.integer()],
    ["'ab  '::text", field.string({ size: 2 })],
    ["'abc'::text", field.custom(domain("code", "varchar(2)"))],
  ])("does not round or cut %s", async (value, to) => {
    const db = await tableWith(value);
    const original = await textOf(db);
    await expect(up(db.url, 1, altering(to))).rejects.toThrow(/Changing .*items\.v/);
    expect(await textOf(db)).toBe(original);
  });

  test("fills nulls with the backfill, on the way back too", async () => {
    const db = await tableWith("NULL::text");
    const required = field.text({ null: false, backfill: "none" });
    await up(db.url, 1, altering(required));
    expect(await textOf(db)).toBe("none");
    await up(db.url, 2, altering(field.text(), required));
    await db.query("UPDATE items SET v = NULL");
    await down(db.url, 2, altering(field.text(), required));
    expect(await textOf(db)).toBe("none");
  });
});

test("a dropped required column comes back to a table with rows", async () => {
  const db = await tableWith("1 AS kept, 'a'::text");
  const migration: Migration = { change: (m) => m.dropColumn("items", "v", field.text({ null: false })) };
  await up(db.url, 1, migration);
  await down(db.url, 1, migration);
  expect(await db.query("TABLE items")).toEqual([{ kept: 1, v: null }]);
});

test.each([
  ["timestamp DEFAULT (now() AT TIME ZONE 'UTC')", true],
  ["timestamp DEFAULT now()", true],
  ["timestamptz DEFAULT now()", false],
])("a column that is %s still defaults to the present once its zone is %s", async (definition, zone) => {
  const db = await freshDatabase();
  await db.query(`CREATE TABLE items (v ${definition})`);
  await up(db.url, 1, { up: (m) => m.alterColumn("items", "v", field.datetime({ zone })) });
  await db.query("SET TimeZone = 'Asia/Tokyo'; INSERT INTO items DEFAULT VALUES; SET TimeZone = 'UTC'");
  expect(await db.value("SELECT abs(extract(epoch FROM now() - v)) < 600 FROM items")).toBe(true);
});
