import { describe, expect, test } from "vitest";
import {
  belongsTo,
  compositeType,
  enumType,
  field,
  index,
  plan,
  rollback,
  StepError,
  schema,
  sql,
} from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { definitionsOf, expectSettled, refusalOf, sqlOf, sync } from "./support.js";

const one = (value: ReturnType<typeof field.custom> | object, options = {}) => [
  schema("t", { value } as never, options),
];

async function holding(type: string, ...values: (string | null)[]) {
  const db = await freshDatabase();
  await sync(db, one(field.custom(type)));
  for (const value of values) await db.query("INSERT INTO t (value) VALUES ($1)", [value]);
  return db;
}

describe("a drop", () => {
  const before = [schema("weather", { city: field.text(), wind: field.float() }), schema("old", {})];
  const after = [schema("weather", { city: field.text(), gust: field.float() })];

  test("is refused with its rows and its flag, even when empty, and runs once that is given", async () => {
    const db = await freshDatabase();
    await sync(db, before);
    await db.query("INSERT INTO weather (wind) VALUES (1), (2), (NULL)");
    const definitions = await definitionsOf(db);

    const refusal = await refusalOf(sync(db, after));
    const counts = Object.fromEntries(refusal.hazards.map((hazard) => [hazard.object, hazard.rows]));
    expect(counts).toEqual({ "public.weather.wind": 2, "public.old": 0 });
    expect(refusal.hint).toContain("data-loss:public.weather.wind");
    expect(refusal.plan.notes.join()).toContain('renamedFrom: "wind"');
    expect((await refusalOf(sync(db, after, { allow: ["data-loss:old"] }))).hazards).toHaveLength(1);
    expect(await definitionsOf(db)).toEqual(definitions);

    await sync(db, after, { allow: ["data-loss:old", "data-loss:weather.wind"] });
    await expectSettled(db, after);
  });

  test("is refused where its short name could mean two things", async () => {
    const db = await freshDatabase();
    await sync(db, [schema("logs", {}), schema("logs", {}, { schema: "audit" })]);
    await expect(sync(db, [], { allow: ["data-loss:logs"] })).rejects.toMatchObject({ code: "ambiguous_allow" });
  });

  test("comes back nullable from a rollback with the trash off, and says that the values are gone", async () => {
    const db = await freshDatabase();
    const required = one(field.text({ null: false }));
    await sync(db, required);
    await db.query("INSERT INTO t (value) VALUES ('x')");
    await sync(db, [schema("t", {})], { allow: ["data-loss"], trash: false });
    const { undone } = await rollback(db.url);
    expect(JSON.stringify(undone)).toMatch(/without its values.*comes back nullable/);
    expect(sqlOf(await plan(db.url, required))).toEqual(["ALTER TABLE public.t ALTER COLUMN value SET NOT NULL"]);
  });
});

describe("a change of type", () => {
  test.each([
    ["text", "varchar(3)", "abc", "abcdef"],
    ["text[]", "varchar(3)[]", "{abc}", "{abcdef}"],
    ["integer", "varchar(3)", "123", "123456"],
    ["numeric", "numeric(5,1)", "1.5", "1.55"],
    ["numeric", "integer", "2", "2.5"],
    ["text", "numeric(5,1)", "1.50", "1.55"],
    ["double precision", "real", "0.5", "0.1"],
    ["bigint", "double precision", "5", "9007199254740993"],
    ["timestamp", "date", "2020-01-01", "2020-01-01 10:00"],
    ["text", "date", "2020-01-01", "2020-01-01 10:00"],
    ["timestamptz", "timestamptz(0)", "2020-01-01 10:00:00Z", "2020-01-01 10:00:00.5Z"],
    ["integer", "boolean", "1", "7"],
    ["jsonb", "integer", "3", "3.5"],
  ])("from %s to %s runs if the values fit, and is data-loss if one would be cut", async (from, to, fits, cut) => {
    const db = await holding(from, fits, null, cut);
    const { hazards } = await refusalOf(sync(db, one(field.custom(to))));
    expect(hazards).toMatchObject([{ kind: "data-loss", object: "public.t.value", rows: 1 }]);
    await db.query("DELETE FROM t WHERE id = 3");
    expect((await sync(db, one(field.custom(to)))).status).toBe("applied");
  });

  test("cuts nothing that was written after the plan was made", async () => {
    const db = await holding("text", "abc");
    const onPlan = async () => void (await db.query("INSERT INTO t (value) VALUES ('abcdef')"));
    await expect(sync(db, one(field.string({ size: 3 })), { onPlan })).rejects.toThrow(/cuts or rounds/);
    expect(await db.value("SELECT max(length(value)) FROM t")).toBe(6);
    await sync(db, one(field.string({ size: 3 })), { allow: ["data-loss:t.value"] });
    expect(await db.value("SELECT max(length(value)) FROM t")).toBe(3);
  });

  test("applies a using once, though it stays in the model", async () => {
    const db = await holding("numeric", "1.25");
    const using = sql`value * 100`;
    await sync(db, one(field.integer({ using })));
    await sync(db, one(field.bigint({ using })));
    expect(await db.value("SELECT value::text FROM t")).toBe("125");
  });

  test("is gated in a rollback where it would cut", async () => {
    const db = await holding("varchar(3)");
    await sync(db, one(field.text()));
    await db.query("INSERT INTO t (value) VALUES ('abcdef')");
    await expect(rollback(db.url)).rejects.toMatchObject({ hazards: [{ object: "public.t.value", rows: 1 }] });
  });
});

describe("the data is checked before any change", () => {
  const Parent = schema("parents", {});
  const Level = enumType("level", ["1"]);
  test.each([
    ["nulls", one(field.text({ null: false })), 1],
    ["a new required column", [schema("t", { value: field.text(), more: field.text({ null: false }) })], 4],
    ["duplicates", one(field.text({ unique: true })), 2],
    [
      "duplicates under a new name",
      [schema("t", { n: field.text({ renamedFrom: "value" }) }, { indexes: [index(sql`lower(n)`, { unique: true })] })],
      2,
    ],
    ["a broken check", one(field.text(), { checks: { short: sql`length(value) < 2` } }), 1],
    ["values that do not cast", one(field.integer()), 1],
    ["unknown labels", one(field.enum(Level)), 1],
    ["orphans", [Parent, schema("t", { value: field.text(), parent: belongsTo(() => Parent, { default: 5 }) })], 4],
  ])("%s", async (_name, models, rows) => {
    const db = await holding("text", "1", "1", "secret", null);
    const definitions = await definitionsOf(db);
    const { problems } = (await refusalOf(sync(db, models, { allow: ["all"] }))).plan;
    expect(problems).toMatchObject([{ rows }]);
    expect(await db.query(problems[0]?.query ?? "")).toHaveLength(rows);
    expect(await definitionsOf(db)).toEqual(definitions);
    expect(await db.value("SELECT count(*)::integer FROM schema_migrations_runs")).toBe(1);
  });
});

test.each(["auto", "always"] as const)(
  "a backfill reads a column that the same plan drops (online: %s)",
  async (online) => {
    const db = await holding("text", "Ada Lovelace");
    const after = [schema("t", { given: field.text({ null: false, backfill: sql`split_part(value, ' ', 1)` }) })];
    await sync(db, after, { allow: ["data-loss"], online });
    expect(await db.value("SELECT given FROM t")).toBe("Ada");
    await expectSettled(db, after);
  },
);

test("a failed statement leaves the database and the snapshot as they were, and names its model", async () => {
  const db = await holding("text", "x");
  const stored = () => db.query("SELECT unit, objects::text FROM schema_migrations_snapshot");
  const [definitions, snapshot] = [await definitionsOf(db), await stored()];
  const Broken = schema("broken", { n: field.integer({ default: sql`no_such_function()` }) });
  const error = await sync(db, { T: schema("t", { value: field.text(), more: field.text() }), Broken }).catch((e) => e);
  expect(error).toBeInstanceOf(StepError);
  expect(error).toMatchObject({ origin: "Broken", cause: { sqlState: "42883" } });
  expect([await definitionsOf(db), await stored()]).toEqual([definitions, snapshot]);
});

test("a new enum label is committed first only where the plan uses it, and a rerun completes the rest", async () => {
  const db = await freshDatabase();
  const models = (labels: string[], preset: string, more = {}) => [
    schema("t", { mood: field.enum(enumType("mood", labels), { default: preset }), ...more }),
  ];
  const transactions = async (wanted: ReturnType<typeof models>) =>
    new Set((await plan(db.url, wanted)).steps.map((step) => step.transaction)).size;
  await sync(db, models(["sad"], "sad"));
  expect(await transactions(models(["sad", "glad"], "sad", { n: field.text() }))).toBe(1);
  expect(await transactions(models(["sad", "glad"], "glad"))).toBe(2);

  const broken = { n: field.integer({ default: sql`no_such_function()` }) };
  await expect(sync(db, models(["sad", "glad"], "glad", broken))).rejects.toThrow(StepError);
  await sync(db, models(["sad", "glad"], "glad"));
  await expectSettled(db, models(["sad", "glad"], "glad"));
});

test("a rollback of several runs sees what a later step would lose before it takes the first", async () => {
  const db = await freshDatabase();
  const models = (attributes: Record<string, string>, more = {}) => [
    schema("t", { value: field.custom(compositeType("spot", attributes)), ...more }),
  ];
  await sync(db, models({ x: "integer" }));
  await sync(db, models({ x: "integer", y: "integer" }));
  await sync(db, models({ x: "integer", y: "integer" }, { empty: field.text() }));
  await db.query("INSERT INTO t (value) VALUES ('(1,2)')");
  const definitions = await definitionsOf(db);
  await expect(rollback(db.url, { step: 2 })).rejects.toMatchObject({
    hazards: [{ object: "public.spot.y", rows: 1 }],
  });
  expect(await definitionsOf(db)).toEqual(definitions);
});

test("among many statements, the one that fails is named", async () => {
  const db = await freshDatabase();
  const models = Array.from({ length: 120 }, (_each, at) =>
    schema(`t${at}`, { n: field.integer({ default: at === 110 ? sql`no_such_function()` : 0 }) }),
  );
  await expect(sync(db, models)).rejects.toMatchObject({ step: { object: "relation:public.t110" } });
  expect(await db.value("SELECT count(*)::integer FROM pg_tables WHERE schemaname = 'public'")).toBe(0);
});
