import { describe, expect, test } from "vitest";
import {
  field,
  type Model,
  materializedView,
  partition,
  plan,
  schema,
  sql,
  storedFunction,
  view,
} from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { byAuto, ROUTES } from "./round-trip.js";
import { expectSettled, sync } from "./support.js";

type Fields = Parameters<typeof schema>[1];

const items = (fields: Fields, options = {}): Model =>
  schema("items", { a: field.text(), ...fields }, { primaryKey: false, ...options });

const rows = "INSERT INTO items (a, b) VALUES ('x', 7)";
const shown = (name: string) => `SELECT to_jsonb(v) FROM ${name} v`;
const WITH_B = { b: field.integer() };

describe.each(ROUTES)("by %s", (_route, travel) => {
  const withViews = (fields: Fields) => [
    items(fields),
    view("every_item", sql`select * from items`),
    view("outermost", sql`select e.* from (select * from every_item) e`),
  ];

  test.each([
    ["goes", {}, { a: "x" }, null],
    ["is renamed", { c: field.integer({ renamedFrom: "b" }) }, { a: "x", c: 7 }, 7],
    ["changes type", { b: field.text() }, { a: "x", b: "7" }, 7],
    ["is renamed and changes type", { c: field.bigint({ renamedFrom: "b" }) }, { a: "x", c: 7 }, 7],
    ["makes way for another", { c: field.integer({ default: 1 }) }, { a: "x", c: 1 }, null],
    ["comes", { ...WITH_B, c: field.integer({ default: 1 }) }, { a: "x", b: 7, c: 1 }, 7],
  ])("a column %s under views that say *", async (_name, fields, there, b) => {
    await travel({
      before: withViews(WITH_B),
      rows,
      after: withViews(fields),
      there: [shown("outermost"), there],
      back: [shown("outermost"), { a: "x", b }],
      allow: ["data-loss"],
    });
  });

  test("a column goes from under a materialized view that says *", async () => {
    const models = (fields: Fields) => [items(fields), materializedView("copy", sql`select * from items`)];
    await travel({
      before: models(WITH_B),
      rows: `${rows}; REFRESH MATERIALIZED VIEW copy`,
      after: models({}),
      there: [shown("copy"), { a: "x" }],
      back: [shown("copy"), { a: "x", b: null }],
      allow: ["data-loss"],
    });
  });

  test.each([
    ["goes", {}, { a: "x" }, null],
    ["comes", { ...WITH_B, c: field.integer({ default: 1 }) }, { a: "x", b: 7, c: 1 }, 7],
  ])("a column %s under a function that returns the table's rows", async (_name, fields, there, b) => {
    const models = (own: Fields) => [
      items(own),
      storedFunction("all_items", { returns: "setof items", sqlBody: sql`begin atomic select * from items; end` }),
    ];
    await travel({
      before: models(WITH_B),
      rows,
      after: models(fields),
      there: [shown("all_items()"), there],
      back: [shown("all_items()"), { a: "x", b }],
      allow: ["data-loss"],
    });
  });
});

test.each([
  ["changes type", { b: field.text() }, { a: "x", b: "7" }],
  ["comes", { ...WITH_B, c: field.integer({ default: 1 }) }, { a: "x", b: 7, c: 1 }],
])("a column %s under a materialized view that stores whole rows", async (_name, changed, there) => {
  const models = (fields: Fields) => [items(fields), materializedView("copy", sql`select i as item from items i`)];
  await byAuto({
    before: models(WITH_B),
    rows: `${rows}; REFRESH MATERIALIZED VIEW copy`,
    after: models(changed),
    there: ["SELECT to_jsonb(item) FROM copy", there],
    back: ["SELECT to_jsonb(item) FROM copy", { a: "x", b: 7 }],
    allow: ["data-loss"],
  });
});

describe.each(ROUTES)("by %s, a column goes from under", (_route, travel) => {
  const copying = { rules: { copy: { on: "update", action: sql`do also insert into log select old.*` } } };
  const guarded = { policies: { known: { using: sql`exists (select * from items where items.a = log.a)` } } };
  const log = (fields: Fields, options = {}) =>
    schema("log", { a: field.text(), ...fields }, { primaryKey: false, ...options });

  test.each([
    ["a rule that says OLD.*", (own: Fields) => [items(own, copying), log(own)]],
    ["a policy that says *", (own: Fields) => [items(own), log({}, guarded)]],
    [
      "a join and a common table",
      (own: Fields) => [
        items(own),
        log({}),
        view("v", sql`with i as (table items) select * from i join log using (a)`),
      ],
    ],
    ["a natural join", (own: Fields) => [items(own), log(own), view("v", sql`select a from items natural join log`)]],
    ["a union", (own: Fields) => [items(own), log(own), view("v", sql`select * from items union select * from log`)]],
  ])("%s", async (_name, models) => {
    await travel({
      before: models(WITH_B),
      rows,
      after: models({}),
      there: [shown("items"), { a: "x" }],
      back: [shown("items"), { a: "x", b: null }],
      allow: ["data-loss"],
    });
  });
});

test("a view that says * has the table's new column in one run with a new view on it", async () => {
  const every = view("every_item", sql`select * from items`);
  await byAuto({
    before: [items(WITH_B), every],
    rows,
    after: [items({ ...WITH_B, c: field.integer({ default: 1 }) }), every, view("cs", sql`select c from every_item`)],
    there: ["SELECT c FROM cs", 1],
    back: [shown("every_item"), { a: "x", b: 7 }],
    allow: ["data-loss"],
  });
});

describe.each(ROUTES)("by %s, a view that says * follows the view below it", (_route, travel) => {
  const models = (list: string) => [
    items(WITH_B),
    view("chosen", sql`select ${sql.raw(list)} from items`),
    view("every_chosen", sql`select * from chosen`),
  ];

  test.each([
    ["which gains a column", "a", "a, b", { a: "x" }, { a: "x", b: 7 }],
    ["which loses a column", "a, b", "a", { a: "x", b: 7 }, { a: "x" }],
  ])("%s", async (_name, before, after, back, there) => {
    await travel({
      before: models(before),
      rows,
      after: models(after),
      there: [shown("every_chosen"), there],
      back: [shown("every_chosen"), back],
    });
  });
});

test("a column goes from under a view of a partition that says *", async () => {
  const models = (fields: Fields) => {
    const Item = items(fields, { partitionBy: { list: "a" } });
    return [Item, partition("items_rest", Item, "default"), view("rest", sql`select * from items_rest`)];
  };
  await byAuto({
    before: models(WITH_B),
    rows,
    after: models({}),
    there: [shown("rest"), { a: "x" }],
    back: [shown("rest"), { a: "x", b: null }],
    allow: ["data-loss"],
  });
});

test("a view that says * keeps its grants, and the view on it that is not in the models", async () => {
  const db = await freshDatabase();
  const models = (fields: Fields) => [items(fields), view("every_item", sql`select * from items`)];
  await sync(db, models(WITH_B));
  await db.query(`${rows}; GRANT SELECT ON every_item TO pg_monitor; CREATE VIEW theirs AS SELECT a FROM every_item`);
  await sync(db, models({}), { allow: ["data-loss"] });
  expect(await db.value("SELECT a FROM theirs")).toBe("x");
  expect(await db.value("SELECT has_table_privilege('pg_monitor', 'every_item', 'SELECT')")).toBe(true);
  await expectSettled(db, models({}));
});

test("a column stays where a view that is not in the models reads it through a *", async () => {
  const db = await freshDatabase();
  const models = (fields: Fields) => [items(fields), view("every_item", sql`select * from items`)];
  await sync(db, models(WITH_B));
  await db.query(`${rows}; CREATE VIEW theirs AS SELECT b FROM every_item`);
  await expect(sync(db, models({}), { allow: ["data-loss"] })).rejects.toMatchObject({
    step: { object: "relation:public.theirs" },
  });
  await sync(db, models({ c: field.integer({ renamedFrom: "b" }) }));
  expect(await db.value("SELECT b FROM theirs")).toBe(7);
});

test("the plan says when a new column reaches a role through a view's *", async () => {
  const db = await freshDatabase();
  const models = (fields: Fields) => [items(fields), view("every_item", sql`select * from items`)];
  await sync(db, models({}));
  expect((await plan(db.url, models(WITH_B))).notes).toEqual([]);
  await db.query("GRANT SELECT ON every_item TO pg_monitor");
  expect((await plan(db.url, models(WITH_B))).notes).toEqual([
    expect.stringMatching(
      /every_item has a \*, so it gains the new columns of public.items. It is granted to pg_monitor/,
    ),
  ]);
});
