import { readdirSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createDatabase, type TestDatabase } from "../../support/database.js";
import {
  columnsOf,
  definitionsOf,
  expectSettled,
  lasting,
  makeAwkward,
  pulledModels,
  sqlOf,
  sync,
  undo,
  valuesOf,
  versionOf,
  wipe,
} from "./support.js";

/**
 * A file under cases/ holds many cases, each opened by `-- case: what holds`. Its sections are `first` and `both` (DDL that
 * opens and closes both schemas), `before`, `rows`, `after`, `holds` (one query a line, each true afterwards), `loses`
 * (the tables and columns whose values the change gives up, though they stay) and `needs` (the PostgreSQL version that
 * `after` takes, a colon, and the error of an older one).
 */
function readCases(file: string) {
  const text = readFileSync(new URL(`cases/${file}`, import.meta.url), "utf8");
  return text
    .split(/^-- case: /m)
    .slice(1)
    .map((block) => {
      const [name = "", ...parts] = block.split(/^-- (\w+)$/m);
      const section = (wanted: string) => (parts.includes(wanted) ? (parts[parts.indexOf(wanted) + 1] ?? "") : "");
      const withShared = (own: string) => `${section("first")}${own}${section("both")}`;
      return {
        name: name.trim(),
        before: withShared(section("before")),
        after: withShared(section("after")),
        rows: section("rows"),
        holds: section("holds").split("\n").filter(Boolean),
        loses: section("loses").split(/[\s,]+/),
        needs: Number.parseInt(section("needs"), 10),
        oldServerError: section("needs")
          .replace(/^\s*\d+:/, "")
          .trim(),
      };
    });
}

let plain: TestDatabase;
let awkward: TestDatabase;
beforeAll(async () => {
  [plain, awkward] = [await createDatabase(), await makeAwkward(await createDatabase())];
});
afterAll(() => Promise.all([plain.cleanup(), awkward.cleanup()]));

async function load(sql: string) {
  await wipe(plain);
  await plain.query(sql);
  return {
    definitions: await definitionsOf(plain),
    columns: await columnsOf(plain),
    models: await pulledModels(plain),
  };
}

describe.each(readdirSync(new URL("cases", import.meta.url)))("%s", (file) => {
  test.each(readCases(file))("$name", async ({ before, after, rows, holds, loses, needs, oldServerError }) => {
    if (needs > (await versionOf(plain))) {
      await wipe(plain);
      return expect(plain.query(after)).rejects.toMatchObject({ message: oldServerError });
    }
    const [wanted, old] = [await load(after), await load(before)];
    const kept = lasting(old.columns, wanted.columns).filter(
      ({ table, name }) => !loses.includes(table) && !loses.includes(`${table}.${name}`),
    );
    const runs = [
      [plain, "auto"],
      [plain, "always"],
      [awkward, "auto"],
    ] as const;
    for (const [db, online] of runs) {
      await wipe(db);
      await db.query(before + rows);
      const values = await valuesOf(db, kept);
      const allValues = await valuesOf(db, old.columns);
      expect(sqlOf((await sync(db, old.models)).plan)).toEqual([]);

      const { plan } = await sync(db, wanted.models, { allow: ["all"], online });
      expect(await definitionsOf(db)).toEqual(wanted.definitions);
      for (const query of holds) expect(await db.value(query), query).toBe(true);
      await expectSettled(db, wanted.models);

      await undo(db, { allow: ["all"], online });
      expect(await valuesOf(db, kept)).toEqual(values);
      if (!plan.notes.join().includes("cannot keep")) expect(await valuesOf(db, old.columns)).toEqual(allValues);
      expect(await definitionsOf(db)).toEqual(old.definitions);
      await expectSettled(db, old.models);
    }
    await wipe(plain);
    await sync(plain, wanted.models);
    expect(await definitionsOf(plain)).toEqual(wanted.definitions);
  });
});
