import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { applyPlan, check, checkOffline, generateMigration, rollback, savePlan, schema } from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import * as models from "./format-1/models.js";
import { definitionsOf, expectSettled, sync } from "./support.js";

const stateDir = fileURLToPath(new URL("format-1", import.meta.url));
const fixture = (name: string) => readFileSync(`${stateDir}/${name}`, "utf8");

test("a dump from PostgreSQL 15 with its history has no drift once restored, and rolls back", async () => {
  const db = await freshDatabase();
  const empty = await definitionsOf(db);
  await (await db.connect()).query(fixture("database.sql"));
  expect(await check(db.url, models, { prune: true, stateDir })).toMatchObject({ ok: true, plan: { drift: [] } });
  await expectSettled(db, models);
  await rollback(db.url, { stateDir });
  expect(await definitionsOf(db)).toEqual(empty);
});

test("snapshot files in format 1 are read", async () => {
  expect((await checkOffline(models, { stateDir })).ok).toBe(true);
  const { Clear: _left, ...fewer } = models;
  expect((await checkOffline(fewer, { stateDir })).plan.steps).toMatchObject([{ sql: "DROP VIEW clear" }]);
});

test.each([
  ["conflict markers", "<<<<<<< HEAD\n{}"],
  ["no version", '{ "objects": [] }'],
  ["an unknown kind", '{ "format": 1, "objects": [{ "kind": "gadget" }] }'],
  ["an object with parts missing", '{ "format": 1, "objects": [{ "kind": "routine" }, null] }'],
  ["a table with no name", '{ "format": 1, "objects": [{ "kind": "table", "schema": "" }] }'],
  ["a column with no table", '{ "format": 1, "objects": [{ "kind": "column", "schema": "", "name": "a" }] }'],
])("a snapshot file with %s is refused by name", async (_name, text) => {
  const folder = scratchFolder({ "snapshot/table.a.json": text });
  await expect(checkOffline(models, { stateDir: folder.dir })).rejects.toMatchObject({
    code: "invalid_snapshot",
    message: expect.stringContaining("table.a.json"),
  });
});

test("a snapshot file may have a table named undefined", async () => {
  const stateDir = scratchFolder({}).dir;
  const oddlyNamed = [schema("undefined", {})];
  await generateMigration("first", { stateDir, models: oddlyNamed });
  expect((await checkOffline(oddlyNamed, { stateDir })).ok).toBe(true);
});

test("a saved plan in format 1 runs once, and not when edited", async () => {
  const db = await freshDatabase();
  const text = fixture("saved-plan.json");
  await expect(applyPlan(db.url, JSON.parse(text.replace("CREATE VIEW", "create view")))).rejects.toMatchObject({
    code: "invalid_plan",
  });
  expect((await applyPlan(db.url, JSON.parse(text))).status).toBe("applied");
  await expectSettled(db, models);
  await expect(applyPlan(db.url, JSON.parse(text))).rejects.toMatchObject({ code: "stale_plan" });
});

test("a snapshot or a saved plan in a newer format is refused", async () => {
  const db = await freshDatabase();
  const newer = { code: "newer_format" };
  await expect(applyPlan(db.url, { ...(await savePlan(db.url, models)), format: 2 })).rejects.toMatchObject(newer);
  await sync(db, models);
  await db.query("UPDATE schema_migrations_snapshot SET format = 2");
  await expect(sync(db, models)).rejects.toMatchObject(newer);
});
