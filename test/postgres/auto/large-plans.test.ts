import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import {
  applyPlan,
  auto,
  belongsTo,
  enumType,
  field,
  index,
  plan,
  rollback,
  schema,
  sql,
  status,
} from "../../../src/index.js";
import type { TestDatabase } from "../../support/database.js";
import { databasesOnOwnServer } from "../../support/own-server.js";
import { definitionsOf, expectSettled, sqlOf } from "./support.js";

// Its lock table is sure to hold 200 locks, which is about twenty of these tables.
const smallDatabase = databasesOnOwnServer({
  max_locks_per_transaction: "10",
  max_connections: "20",
  autovacuum: "off",
});
const COUNT = 40;

/** Tables that each point at an earlier one and at a later one. */
function tables(more: (at: number) => { fields?: object; options?: object } = () => ({}), count = COUNT) {
  const models = Array.from({ length: count }, (_each, at) => {
    const { fields, options } = more(at);
    const previous = belongsTo(() => models[Math.max(at - 1, 0)], { index: false });
    const far = belongsTo(() => models[(at * 7 + 3) % count], { index: false, onDelete: "cascade" });
    const indexes = [index("name", { unique: true })];
    return schema(`t${at}`, { name: field.string(), previous, far, ...fields }, { indexes, ...options });
  });
  return models;
}

const Mood = enumType("mood", ["calm", "cross"]);
const furnished = () =>
  tables((at) => ({
    fields: {
      mood: field.enum(Mood, { default: "calm" }),
      number: field.integer({ serial: true, comment: `Counts in t${at}` }),
      seen: field.datetime({ default: sql`now()` }),
    },
    options: {
      checks: { named: sql`name <> ''` },
      rowSecurity: true,
      policies: { calm: { using: sql`mood = 'calm'` } },
      grants: { public: ["select"] },
    },
  }));

const exists = (db: TestDatabase, table: string) => db.value("SELECT to_regclass($1) IS NOT NULL", [table]);

test("a plan is one transaction while the lock table holds it", async () => {
  const { steps, notes } = await plan((await smallDatabase()).url, tables(undefined, 15));
  expect(steps.filter((step) => step.transaction !== 1)).toEqual([]);
  expect(notes).toEqual([]);
});

test("a larger one is split between objects, makes what its statements make one by one, and rolls back", async () => {
  const [db, byHand] = [await smallDatabase(), await smallDatabase()];
  const empty = await definitionsOf(db);
  const { plan: ran } = await auto(db.url, furnished());
  expect(ran.notes.join()).toContain("lock table");
  expect(ran.steps.at(-1)?.transaction).toBeGreaterThan(1);
  for (const step of ran.steps.filter((each) => each.sql.includes("ENABLE ROW LEVEL SECURITY"))) {
    expect(step.transaction).toBe(ran.steps.find((each) => each.object === step.object)?.transaction);
  }
  for (const statement of sqlOf(ran)) await byHand.query(statement);
  expect(await definitionsOf(db)).toEqual(await definitionsOf(byHand));
  await expectSettled(db, furnished());
  await rollback(db.url);
  expect(await definitionsOf(db)).toEqual(empty);
});

test("the statement that fails is named, and the next run completes the plan", async () => {
  const db = await smallDatabase();
  const faulty = tables((at) => ({ options: at === 35 && { checks: { odd: sql`no_such_column > 0` } } }));
  await expect(auto(db.url, faulty)).rejects.toMatchObject({
    code: "step_failed",
    origin: expect.stringContaining("t35"),
    step: { sql: expect.stringContaining("no_such_column") },
    hint: expect.stringContaining("the next run goes on"),
  });
  expect(await exists(db, "t0")).toBe(true);
  expect(JSON.stringify(await status(db.url))).toContain("interrupted");
  expect((await auto(db.url, tables())).plan.hazards).toEqual([]);
  await expectSettled(db, tables());
});

test("a rollback puts many dropped tables back", async () => {
  const db = await smallDatabase();
  await auto(db.url, furnished());
  const made = await definitionsOf(db);
  await auto(db.url, [], { prune: true, allow: ["all"] });
  await rollback(db.url, { allow: ["all"] });
  expect(await definitionsOf(db)).toEqual(made);
  await expectSettled(db, furnished());
});

test("a large plan that 0.1.0 saved for two connections runs on one", async () => {
  const db = await smallDatabase();
  const saved = JSON.parse(readFileSync(new URL("format-1/large-plan.json", import.meta.url), "utf8"));
  expect(saved.plan.steps.some((step) => step.waitsFor)).toBe(true);
  await applyPlan(db.url, saved);
  const models = Array.from({ length: 30 }, (_each, at) => schema(`t${at}`, {}, { primaryKey: false }));
  await expectSettled(db, models);
});
