import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { freshDatabase } from "../../support/database.js";
import { setStatements } from "../../support/settings.js";
import { modelsWith } from "./format-1/denver/models.js";
import { definitionsOf, expectSettled, sync, undo } from "./support.js";

const TIMES = /'\d{4}-[^']*'/g;

test("what 0.1.0 made under another zone and date style shows no drift, and keeps its times when recreated", async () => {
  const db = await freshDatabase();
  await db.query(readFileSync(new URL("format-1/denver/database.sql", import.meta.url), "utf8"));
  await db.query("SET TimeZone = 'UTC'; INSERT INTO items (at, rank) VALUES ('2024-01-01 03:00Z', 1), (DEFAULT, 2)");
  await db.query(setStatements({ TimeZone: "America/Denver", DateStyle: "SQL, DMY" }, `ALTER DATABASE ${db.name}`));
  const before = await definitionsOf(db);
  await expectSettled(db, modelsWith("integer"));

  expect((await sync(db, modelsWith("bigint"))).status).toBe("applied");
  expect(await db.query("SELECT rank FROM late")).toEqual([{ rank: "2" }]);
  expect((await definitionsOf(db)).join().match(TIMES)).toEqual(before.join().match(TIMES));
  await expectSettled(db, modelsWith("bigint"));

  await undo(db);
  expect(await definitionsOf(db)).toEqual(before);
});
