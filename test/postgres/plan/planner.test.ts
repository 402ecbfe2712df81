// The planner does no I/O, so these tests need no server. That its statements work is tested in ../auto.
import { describe, expect, test } from "vitest";
import { belongsTo, enumType, field, index, type Models, schema, sql, view } from "../../../src/index.js";
import { compile } from "../../../src/postgres/compile/compile.js";
import { assemblePlan } from "../../../src/postgres/plan/assemble.js";
import { loadParser } from "../../../src/postgres/plan/dependencies/parser.js";
import { draftPlan } from "../../../src/postgres/plan/draft.js";
import { type Facts, offlineFacts } from "../../../src/postgres/plan/facts.js";
import type { Plan } from "../../../src/postgres/plan/plan.js";
import { reconcile } from "../../../src/postgres/plan/reconcile.js";
import { findRenames } from "../../../src/postgres/plan/renames/find-renames.js";
import { buildSteps, withoutCounts } from "../../../src/postgres/plan/statements/steps.js";

const parser = await loadParser();
const objectsOf = (models: Models) => compile(models, { defaultSchema: "public" }).schema;

/** Plans for a database that has `live`, and whose snapshot has `before`. */
function planOf(before: Models, after: Models, given: Partial<Facts> & { live?: Models } = {}): Plan {
  const facts = { ...offlineFacts("public"), offline: false, sizes: new Map(), parser, ...given };
  const recorded = new Map([...objectsOf(before)].map(([id, declared]) => [id, { declared, catalog: declared }]));
  const live = objectsOf(given.live ?? before);
  const renamed = findRenames({ desired: objectsOf(after), recorded, live, defaultSchema: "public" }, parser);
  const reconciled = reconcile(renamed, facts, () => false);
  const draft = draftPlan(reconciled.sides, renamed.renames, facts);
  return assemblePlan(reconciled, draft, buildSteps(draft, withoutCounts));
}

const items = (fields = {}, options = {}) => [schema("items", { name: field.text(), ...fields }, options)];
const statements = (plan: Plan) => plan.steps.map((step) => step.sql);
const doings = (plan: Plan) => plan.steps.map(({ action, kind }) => `${action} ${kind}`);
const stages = (plan: Plan) => plan.steps.map((step) => step.stage);
// With no pg_depend to read, the planner takes what an object uses from its SQL.
const OFFLINE = { offline: true };
const LARGE = { sizes: new Map([["relation:public.items", { bytes: 2 ** 30, rows: 1e7 }]]) };

test("equal schemas give an empty plan", () => {
  expect(planOf(items(), items())).toMatchObject({ changes: [], steps: [], hazards: [], notes: [] });
});

test("a step says what it does, and which lock it takes", () => {
  expect(planOf(items(), items({ price: field.integer() })).steps).toEqual([
    {
      sql: "ALTER TABLE public.items ADD COLUMN price integer",
      object: "column:public.items.price",
      kind: "column",
      action: "create",
      transaction: 1,
      lock: { table: "public.items", mode: "ACCESS EXCLUSIVE", blocks: "reads and writes" },
      hazards: [],
    },
  ]);
});

describe("order", () => {
  test("an object comes after what it uses, however the models are listed", () => {
    const mood = enumType("mood", ["ok"]);
    const models = [view("names", sql`select name from items`), ...items({ mood: field.enum(mood) }), mood];
    expect(doings(planOf([], models))).toEqual(["create enum", "create table", "create view"]);
    expect(doings(planOf(models, [], OFFLINE))).toEqual(["drop view", "drop table", "drop enum"]);
  });

  test("tables that refer to each other get their foreign keys last", () => {
    const models = [schema("as", { b: belongsTo(() => models[1]) }), schema("bs", { a: belongsTo(() => models[0]) })];
    const kinds = planOf([], models).steps.map((step) => step.kind);
    expect(kinds.lastIndexOf("table")).toBeLessThan(kinds.indexOf("foreignKey"));
  });

  test("a view is dropped and recreated around a change of type, in one transaction", () => {
    const models = (price: unknown) => [...items({ price }), view("prices", sql`select price from items`)];
    const plan = planOf(models(field.integer()), models(field.bigint()), OFFLINE);
    expect(doings(plan)).toEqual(["drop view", "alter column", "create view"]);
    expect(new Set(plan.steps.map((step) => step.transaction))).toEqual(new Set([1]));
  });

  test("a rename comes first, and loses nothing", () => {
    const after = [schema("items", { title: field.text({ renamedFrom: "name" }), name: field.integer() })];
    const plan = planOf(items(), after);
    expect(doings(plan)).toEqual(["rename column", "create column"]);
    expect(plan.hazards).toEqual([]);
  });
});

describe("hazards", () => {
  test("a dropped column is a loss, and one that looks renamed gets a hint", () => {
    const plan = planOf(items(), [schema("items", { title: field.text() })]);
    expect(plan.hazards).toMatchObject([{ kind: "data-loss", object: "public.items.name" }]);
    expect(plan.notes).toEqual([expect.stringContaining("renamedFrom")]);
  });

  test("a rewrite is one only on a large table", () => {
    const [before, after] = [items({ price: field.integer() }), items({ price: field.bigint() })];
    expect(planOf(before, after).hazards).toEqual([]);
    const { hazards } = planOf(before, after, { ...LARGE, online: "never" });
    expect(hazards).toMatchObject([{ kind: "rewrite", object: "public.items.price" }]);
  });

  test("a change by hand is drift, and a column added by hand is left alone", () => {
    const changed = planOf(items(), items(), { live: items({ name: field.text({ null: false }) }) });
    expect(changed.hazards).toMatchObject([{ kind: "drift", object: "public.items.name" }]);
    const added = planOf(items(), items(), { live: items({ extra: field.text() }) });
    expect(added).toMatchObject({ steps: [], unmanaged: [{ name: "extra" }] });
  });
});

describe("stages", () => {
  const indexed = (options = {}) => items({}, { indexes: [index(["name"], options)] });
  const required = items({ name: field.text({ null: false }) });
  const checked = items({}, { checks: { named: sql`name <> ''` } });
  const filled = items({ slug: field.text({ backfill: sql`lower(name)` }) });

  test.each([
    ["a new index", items(), indexed(), ["expand"]],
    ["a changed index", indexed(), indexed({ unique: true }), ["expand", "swap", "swap", "contract"]],
    ["a dropped index", indexed(), items(), ["contract"]],
    ["a check", items(), checked, ["expand", "backfill"]],
    ["NOT NULL", items(), required, ["expand", "backfill", "swap", "contract"]],
    ["a column with a backfill", items(), filled, ["expand", "backfill", "backfill", "backfill", "swap"]],
  ])("%s has stages on a large table, and none on a small one", (_name, before, after, expected) => {
    const online = planOf(before, after, LARGE);
    expect(stages(online)).toEqual(expected);
    const blocksWriters = online.steps.filter((step) => step.lock && step.lock.blocks !== "nothing");
    expect(blocksWriters.filter((step) => step.stage === "backfill")).toEqual([]);
    expect(stages(planOf(before, after)).filter(Boolean)).toEqual([]);
  });

  test("PostgreSQL 18 needs no helper check for NOT NULL", () => {
    expect(statements(planOf(items(), required, { ...LARGE, version: 180000 }))).toEqual([
      "ALTER TABLE public.items ADD CONSTRAINT items_name_not_null NOT NULL name NOT VALID",
      "ALTER TABLE public.items VALIDATE CONSTRAINT items_name_not_null",
    ]);
  });
});
