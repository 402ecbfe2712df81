import { describe, expect, test } from "vitest";
import { auto } from "../../src/commands/auto/auto.js";
import { type RollbackOptions, rollback } from "../../src/commands/migrations/rollback.js";
import { RollbackRefusedError } from "../../src/commands/migrations/rollback-error.js";
import { status } from "../../src/commands/migrations/status.js";
import { migrate } from "../../src/commands/migrations/up.js";
import { field, index, RefusedError, schema } from "../../src/index.js";
import { describer } from "../../src/postgres/describe/describer.js";
import { renderDryRun } from "../../src/render/runs.js";
import { scratchProject } from "../support/project.js";
import { catalogOf, creating, failureOf, setUp, tablesOf, versionsOf } from "./support.js";

const Weather = schema("weather", { city: field.string({ size: 40 }), breeze: field.float() });
const Later = schema(
  "weather",
  { city: field.string({ size: 80 }), wind: field.float({ renamedFrom: "breeze" }), prcp: field.float() },
  { indexes: [index("city")] },
);

const CREATE_POSTS = `import { field, index, type MigrationBuilder } from "moult";
export function change(m: MigrationBuilder): void {
  m.createTable("posts", { title: field.string({ null: false }) }, { indexes: [index("title")] });
}`;
const ADD_BODY = "-- migrate:up\nALTER TABLE posts ADD body text;\n-- migrate:down\nALTER TABLE posts DROP body;";

test("a history of auto, TypeScript, SQL and auto unwinds one step at a time", async () => {
  const { db, options } = await setUp({ "1_posts.ts": CREATE_POSTS, "2_body.sql": ADD_BODY }, await scratchProject());
  const steps = [
    () => auto(db.url, [Weather]),
    () => migrate(db.url, { ...options, step: 1 }),
    () => migrate(db.url, options),
    () => auto(db.url, [Later]),
  ];
  const before = [];
  for (const step of steps) {
    before.push(await catalogOf(db));
    await step();
  }
  const after = await catalogOf(db);
  const { entries } = await status(db.url, options);
  expect(entries.map((entry) => entry.name ?? entry.kind)).toEqual(["auto", "posts", "body", "auto"]);

  await db.query("INSERT INTO weather (city, wind) VALUES ('Berlin', 3)");
  for (const expected of before.toReversed()) {
    if (expected === before[0]) expect(await db.value("DELETE FROM weather RETURNING breeze")).toBe(3);
    expect((await rollback(db.url, options)).undone).toHaveLength(1);
    expect(await catalogOf(db)).toEqual(expected);
  }
  expect(await rollback(db.url, options)).toMatchObject({ status: "unchanged" });

  for (const step of steps) await step();
  expect(await catalogOf(db)).toEqual(after);
  expect((await rollback(db.url, { ...options, all: true })).undone).toHaveLength(4);
  await migrate(db.url, options);
  expect(await tablesOf(db)).toEqual(["posts"]);
});

describe("before the first step", () => {
  test("a loss further down is refused, asked about or allowed", async () => {
    const { db, options } = await setUp({ "1_a.sql": creating("a") });
    await auto(db.url, [Weather]);
    await migrate(db.url, options);
    await db.query("INSERT INTO weather (city) VALUES ('Berlin')");
    const all = { ...options, all: true };

    const refusal = await failureOf(rollback(db.url, all));
    expect(refusal).toBeInstanceOf(RollbackRefusedError);
    expect(refusal.hint).toContain("--allow data-loss:public.weather");
    await expect(rollback(db.url, { ...all, confirm: async () => false })).rejects.toThrow(/would lose data/);
    expect(await rollback(db.url, { ...all, dryRun: true })).toMatchObject({ hazards: [{ rows: 1 }] });
    expect(await tablesOf(db)).toEqual(["a", "weather"]);

    await rollback(db.url, { ...all, confirm: async () => true });
    expect(await tablesOf(db)).toEqual([]);
  });

  test.each([
    ["1_a.sql", "-- migrate:up\nSELECT 1", /no "-- migrate:down" section/],
    ["1_a.ts", 'export const up = () => "SELECT 1";', /no `down`/],
    ["1_a.ts", 'export const change = (m) => m.execute("SELECT 1");', /execute\("SELECT 1"\) cannot be reversed/],
    ["1_a.ts", 'export const change = (m) => m.query("SELECT 1");', /query\("SELECT 1"\) cannot be reversed/],
    ["1_a.ts", 'export const change = () => "SELECT 1";', /the SQL "SELECT 1" cannot be reversed/],
  ])("a migration with no way back is refused: %s %s", async (name, text, message) => {
    const { db, options } = await setUp({ [name]: text, "2_b.sql": creating("b") });
    await migrate(db.url, options);
    const refusal = await failureOf(rollback(db.url, { ...options, step: 2 }));
    expect(refusal).toBeInstanceOf(RefusedError);
    expect(refusal.message).toMatch(message);
    expect(await versionsOf(db)).toEqual(["1", "2"]);
  });
});

test("a version to stop at takes the auto runs after it along, and leaves those before", async () => {
  const { db, options } = await setUp({ "1_a.sql": creating("a") });
  await auto(db.url, [Weather]);
  const expected = await catalogOf(db);
  await migrate(db.url, options);
  await auto(db.url, [Later]);
  await expect(rollback(db.url, { ...options, to: 9 })).rejects.toThrow(/9 has not run/);

  const { undone } = await rollback(db.url, { ...options, to: 1, dryRun: true });
  expect(undone).toMatchObject([{ kind: "auto", plan: { steps: expect.any(Array) } }, { sql: ["DROP TABLE a"] }]);
  await rollback(db.url, { ...options, to: 1 });
  expect(await catalogOf(db)).toEqual(expected);
  expect((await status(db.url, options)).entries.map(({ state }) => state)).toEqual([
    "applied",
    "rolled_back",
    "pending",
  ]);
});

test("a dry run says where the SQL of an auto run cannot be known yet", async () => {
  const { db, options } = await setUp({ "1_a.sql": creating("a") });
  await auto(db.url, [Weather]);
  await migrate(db.url, options);
  const { undone } = await rollback(db.url, { ...options, all: true, dryRun: true });
  expect(renderDryRun(undone, describer.language, "")).toContain(
    "DROP TABLE a;\n\n-- auto #1\n-- Its SQL is known only once the steps above have run.",
  );
});

test("what was only adopted survives a rollback of everything", async () => {
  const { db, options } = await setUp();
  await db.query(`CREATE TABLE weather (
    id bigint GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY, city varchar(40), breeze double precision)`);
  const original = await catalogOf(db);
  await auto(db.url, [Weather]);
  await auto(db.url, [Later]);
  await rollback(db.url, { ...options, all: true, allow: ["all"] });
  expect(await catalogOf(db)).toEqual(original);
});

test("a migration that brings a table to its model does not wedge auto", async () => {
  const { db, options } = await setUp({ "1_a.sql": "-- migrate:up\nALTER TABLE weather ADD prcp double precision" });
  await auto(db.url, [Weather]);
  await migrate(db.url, options);
  const Wider = schema("weather", { city: field.string({ size: 40 }), breeze: field.float(), prcp: field.float() });
  expect(await auto(db.url, [Wider])).toMatchObject({ status: "recorded", plan: { steps: [] } });
});

test("an interrupted auto run shows in status, and is undone", async () => {
  const { db, options } = await setUp();
  await auto(db.url, [Weather]);
  const expected = await catalogOf(db);
  const stop = new AbortController();
  const interrupted = auto(db.url, [Later], {
    online: "always",
    signal: stop.signal,
    onProgress: (event) => event.type === "step" && event.step.transaction === null && stop.abort(),
  });
  expect(await failureOf(interrupted)).toMatchObject({ code: "interrupted" });
  expect((await status(db.url, options)).entries.map(({ state }) => state)).toEqual(["applied", "interrupted"]);
  await rollback(db.url, options);
  expect(await catalogOf(db)).toEqual(expected);
});

test("auto runs beside golang-migrate's table can be listed and undone", async () => {
  const { db, options } = await setUp();
  await db.query("CREATE TABLE schema_migrations (version bigint PRIMARY KEY, dirty boolean NOT NULL)");
  await auto(db.url, [Weather]);
  expect((await status(db.url, options)).entries).toMatchObject([{ kind: "auto" }]);
  await rollback(db.url, options);
  expect(await tablesOf(db)).toEqual([]);
});

test("undoing an auto run takes the online route when asked, or from the threshold", async () => {
  const { db, options } = await setUp();
  await auto(db.url, [schema("weather", { city: field.text() }, { indexes: [index("city")] })]);
  await db.query("INSERT INTO weather (city) VALUES ('Berlin')");
  await auto(db.url, [schema("weather", { city: field.text() })]);
  async function undoSql(route: Pick<RollbackOptions, "online" | "onlineThreshold">): Promise<string> {
    const [undone] = (await rollback(db.url, { ...options, ...route, dryRun: true })).undone;
    return undone?.kind === "auto" ? (undone.plan?.steps[0]?.sql ?? "") : "";
  }
  expect(await undoSql({})).toMatch(/^CREATE INDEX weather_city_index/);
  expect(await undoSql({ online: "always" })).toMatch(/^CREATE INDEX CONCURRENTLY/);
  expect(await undoSql({ onlineThreshold: 1 })).toMatch(/^CREATE INDEX CONCURRENTLY/);
  expect(await failureOf(undoSql({ onlineThreshold: -1 }))).toMatchObject({ code: "invalid_option" });
});

test("a loss that was allowed stays allowed when an earlier step renames its column and table back", async () => {
  const { db, options } = await setUp();
  await auto(db.url, [schema("readings", {})]);
  const expected = await catalogOf(db);
  await auto(db.url, [schema("readings", { breeze: field.float() })]);
  await auto(db.url, [
    schema("weather", { wind: field.float({ renamedFrom: "breeze" }) }, { renamedFrom: "readings" }),
  ]);
  await db.query("INSERT INTO weather (wind) VALUES (3)");
  await rollback(db.url, { ...options, step: 2, allow: ["data-loss:weather.wind"] });
  expect(await catalogOf(db)).toEqual(expected);
});

test("a column that one step brings back with only its default is no loss to the next", async () => {
  const { db, options } = await setUp();
  await auto(db.url, [schema("weather", {})]);
  const expected = await catalogOf(db);
  await db.query("INSERT INTO weather DEFAULT VALUES");
  await auto(db.url, [schema("weather", { wind: field.float({ default: 0 }) })]);
  await auto(db.url, [schema("weather", {})], { allow: ["data-loss"] });
  await rollback(db.url, { ...options, step: 2 });
  expect(await catalogOf(db)).toEqual(expected);
});

test("values that a migration's down puts into a restored column are not dropped unasked", async () => {
  const fill = "-- migrate:up\n-- migrate:down\nUPDATE weather SET wind = 3;";
  const { db, options } = await setUp({ "1_fill.sql": fill });
  await auto(db.url, [schema("weather", {})]);
  await db.query("INSERT INTO weather DEFAULT VALUES");
  await auto(db.url, [schema("weather", { wind: field.float() })]);
  await migrate(db.url, options);
  await auto(db.url, [schema("weather", {})], { allow: ["data-loss"] });
  expect(await failureOf(rollback(db.url, { ...options, step: 3 }))).toMatchObject({ code: "refused" });
  expect(await db.value("SELECT wind FROM weather")).toBe(3);
});
