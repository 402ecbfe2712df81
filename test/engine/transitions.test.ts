import { readdirSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import type { Models } from "../../src/index.js";
import { createDatabase, type TestDatabase } from "../support/database.js";
import {
  definitionsOf,
  emptyTables,
  expectSettled,
  pulledModels,
  sqlOf,
  sync,
  undo,
  versionOf,
  wipe,
} from "./support.js";

/**
 * A file under cases/ holds many cases, each opened by `-- case: what holds`. Its sections are `first` and `both` (DDL that
 * opens and closes both schemas), `before`, `rows`, `after`, `holds` (one query a line, each true afterwards) and
 * `needs` (the PostgreSQL version that `after` takes).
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
        needs: Number(section("needs")),
      };
    });
}

let db: TestDatabase;
beforeAll(async () => {
  db = await createDatabase();
});
afterAll(() => db.cleanup());

async function load(sql: string): Promise<{ definitions: string[]; models: Models }> {
  await wipe(db);
  await db.query(sql);
  return { definitions: await definitionsOf(db), models: await pulledModels(db) };
}

describe.each(readdirSync(new URL("cases", import.meta.url)))("%s", (file) => {
  test.each(readCases(file))("$name", async ({ before, after, rows, holds, needs }) => {
    if (needs > (await versionOf(db))) {
      await wipe(db);
      return expect(db.query(after)).rejects.toThrow();
    }
    const [wanted, old] = [await load(after), await load(before)];
    for (const online of ["auto", "always"] as const) {
      await wipe(db);
      await db.query(before + rows);
      expect(sqlOf((await sync(db, old.models)).plan)).toEqual([]);

      await sync(db, wanted.models, { allow: ["all"], online });
      expect(await definitionsOf(db)).toEqual(wanted.definitions);
      for (const query of holds) expect(await db.value(query), query).toBe(true);
      await expectSettled(db, wanted.models);

      await emptyTables(db);
      await undo(db, { allow: ["all"], online });
      expect(await definitionsOf(db)).toEqual(old.definitions);
      await expectSettled(db, old.models);
    }
    await wipe(db);
    await sync(db, wanted.models);
    expect(await definitionsOf(db)).toEqual(wanted.definitions);
  });
});
