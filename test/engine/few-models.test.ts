import { describe, expect, test } from "vitest";
import { compileNeeded } from "../../src/commands/engine/compiling.js";
import { glance } from "../../src/commands/engine/seal.js";
import { withMigrationLock } from "../../src/database/lock.js";
import { withTarget } from "../../src/database/target.js";
import {
  belongsTo,
  enumType,
  type Fields,
  field,
  hasMany,
  index,
  type Models,
  manyToMany,
  type PlanRefusedError,
  type ProgressEvent,
  plan,
  schema,
  sql,
  view,
} from "../../src/index.js";
import type { TestDatabase } from "../support/database.js";
import { databasesOnOwnServer } from "../support/own-server.js";
import * as objects from "./format-1/models.js";
import { connectionTo, expectSettled, refusalOf, sqlOf, sync } from "./support.js";

// Stamps cover the server's roles, so a role made by another file's test would have all models compiled.
const freshDatabase = databasesOnOwnServer();

const ALL = "all";
const Far = schema("far", { a: field.text() }, { indexes: [index("a", { name: "taken" })] });

/** The tables and other units that a run would compile at first. */
function compiledFor(db: TestDatabase, models: Models): Promise<string[] | typeof ALL> {
  return withTarget(db.url, {}, async (target) => {
    const { units } = await compileNeeded(target, models, await glance(target, models, {}), {});
    const names = [...units.keys()].map((unit) => unit.replace(/^\w+:public\./, "")).sort();
    return names.includes("far") ? ALL : names;
  });
}

/** Each table points at the `code` of the one before. */
function chain(fields: Fields) {
  const A = schema("a", { code: field.integer(), ...fields }, { indexes: [index("code", { unique: true })] });
  const B = schema("b", { a: belongsTo(() => A, { references: "code", unique: true }) });
  return [A, B, schema("c", { b: belongsTo(() => B, { references: "a_id" }) })];
}

function inheriting(fields: Fields) {
  const Parent = schema("parent", fields);
  return [Parent, schema("child", {}, { inherits: [Parent] })];
}

function sourced(fields: Fields) {
  const Note = schema(null, { owner_id: field.bigint(), ...fields });
  return [schema("owners", { notes: hasMany(() => Note, { source: "notes", foreignKey: "owner_id" }) })];
}

function viewed(fields: Fields) {
  const A = schema("a", { x: field.text(), ...fields });
  return [A, view("v", sql`SELECT x FROM ${A}`)];
}

function linked(fields: Fields) {
  const Tag = schema("tags", {});
  return [Tag, schema("posts", { ...fields, ...("x" in fields ? {} : { tags: manyToMany(() => Tag) }) })];
}

function keyedThroughHidden(fields: Fields) {
  const A = schema("a", { code: field.integer(), ...fields });
  const Hidden = schema("hidden", { a: belongsTo(() => A, { references: "code", primaryKey: true }) });
  return [A, schema("c", { hidden: belongsTo(() => Hidden, { constraint: false }) })];
}

const alone = (fields: Fields) => [schema("a", fields)];
const x = { x: field.text() };
const y = { y: field.text({ default: "new" }) };

test.each<[string, (fields: Fields) => Models[], Fields, Fields, string[] | typeof ALL]>([
  ["a new column", chain, {}, y, ["a", "b"]],
  ["a column that becomes required", alone, x, { x: field.text({ null: false, backfill: "" }) }, ["a"]],
  ["a dropped column", chain, y, {}, ["a", "b"]],
  ["a renamed column", alone, x, { z: field.text({ renamedFrom: "x" }) }, ["a"]],
  ["a new column under a view", viewed, {}, y, ["a", "v"]],
  ["a new type for a column under a view", viewed, {}, { x: field.string() }, ["a", "v"]],
  ["a new type that keys hand on", chain, {}, { code: field.bigint() }, ALL],
  ["a new type that a model not given hands on", keyedThroughHidden, {}, { code: field.bigint() }, ALL],
  ["a new column in a parent", inheriting, x, { ...x, ...y }, ALL],
  ["a new column in a source table", sourced, {}, y, ALL],
  ["a new unique column", alone, {}, { x: field.text({ unique: true }) }, ALL],
  ["a type that loses its last column", alone, { x: field.enum(enumType("mood", ["ok"])) }, x, ALL],
  ["a join table that goes as a column comes", linked, {}, x, ALL],
])("%s is planned as if all models were compiled", async (_name, modelsWith, before, after, compiled) => {
  const db = await freshDatabase();
  await sync(db, [Far, ...modelsWith(before)]);
  const models = [Far, ...modelsWith(after)];
  expect(await compiledFor(db, models)).toEqual(compiled);

  const client = await connectionTo(db);
  await db.query("CREATE TEMP TABLE seals AS SELECT unit, seal FROM schema_migrations_snapshot");
  await db.query("UPDATE schema_migrations_snapshot SET seal = NULL");
  const whole = await plan(client, models, { prune: true, allow: ["all"] });
  await db.query("UPDATE schema_migrations_snapshot s SET seal = seals.seal FROM seals WHERE s.unit = seals.unit");

  expect(whole.steps).not.toEqual([]);
  expect((await sync(db, models, { allow: ["all"] })).plan.steps).toEqual(whole.steps);
  await expectSettled(db, models);
});

test("drift in one table is found beside an edit to another, and only those are compiled", async () => {
  const db = await freshDatabase();
  const Other = schema("other", x);
  await sync(db, [Far, Other, ...alone(x)]);
  await db.query("ALTER TABLE other ALTER x SET NOT NULL");
  const models = [Far, Other, ...alone({ ...x, ...y })];
  expect(await compiledFor(db, models)).toEqual(["a", "other"]);
  const { drift, changes } = await plan(db.url, models, { prune: true });
  expect(drift.map(({ id }) => id)).toEqual(["column:public.other.x"]);
  expect(changes.filter(({ action }) => action === "drop")).toEqual([]);
});

test("drift in a table that has no model of its own is found", async () => {
  const db = await freshDatabase();
  const models = [Far, ...linked({})];
  await sync(db, models);
  await db.query("ALTER TABLE posts_tags DROP tag_id");
  const { drift, changes } = await plan(db.url, models, { prune: true });
  expect(drift.map(({ id }) => id)).toContain("column:public.posts_tags.tag_id");
  expect(changes.filter(({ action }) => action === "drop")).toEqual([]);
});

test("a faulty field, or one that another model needs, is reported with its model", async () => {
  const db = await freshDatabase();
  const modelsWith = (fields: Fields) => {
    const A = schema("a", fields);
    return { A, B: schema("b", { a: belongsTo(() => A, { references: "x", constraint: false }) }) };
  };
  await sync(db, modelsWith(x));
  await expect(sync(db, modelsWith({ x: field.text({ nul: false } as never) }))).rejects.toThrow(/^A: .*"nul"/);
  await expect(sync(db, modelsWith(y))).rejects.toThrow(/^B: .*unknown field "x"/);
});

test.each([{ include: ["c"] }, { exclude: ["a", "b"] }])(
  "a type is handed on through tables that %j leaves out",
  async (filter) => {
    const db = await freshDatabase();
    await db.query("CREATE TABLE b (a_id bigint UNIQUE)");
    await sync(db, chain({}), filter);
    const { plan: found } = await sync(db, chain({ code: field.bigint() }), filter);
    expect(sqlOf(found).join()).toContain("ALTER COLUMN b_id TYPE bigint");
  },
);

describe.each(["given", "only used"])("a hand-made change to a type that is %s", (how) => {
  const Mood = enumType("mood", ["ok"]);
  const modelsWith = (fields: Fields) => [
    schema("far", { mood: field.enum(Mood) }),
    ...alone(fields),
    ...(how === "given" ? [Mood] : []),
  ];
  const DRIFT = [{ id: "type:public.mood" }];

  test("is found by a run that waited for the lock meanwhile", async () => {
    const db = await freshDatabase();
    await sync(db, modelsWith(x));
    let waiting: Promise<PlanRefusedError> | undefined;
    await withTarget(db.url, {}, (target) =>
      withMigrationLock(target, async () => {
        await new Promise((resolve) => {
          const onProgress = (event: ProgressEvent) => event.type === "waiting-for-run" && resolve(event);
          waiting = refusalOf(sync(db, modelsWith({ ...x, ...y }), { onProgress }));
        });
        await db.query("ALTER TYPE mood ADD VALUE 'sad'");
      }),
    );
    expect((await waiting)?.plan.drift).toMatchObject(DRIFT);
  });

  test("between a plan and its run is found by the next", async () => {
    const db = await freshDatabase();
    await sync(db, modelsWith(x));
    const models = modelsWith({ ...x, ...y });
    await sync(db, models, { onPlan: async () => void (await db.query("ALTER TYPE mood ADD VALUE 'sad'")) });
    expect((await plan(db.url, models, { prune: true })).drift).toMatchObject(DRIFT);
  });
});

test("a run that makes views and types leaves them all stamped", async () => {
  const db = await freshDatabase();
  await sync(db, objects);
  expect(await db.query("SELECT unit FROM schema_migrations_snapshot WHERE stamp IS NULL")).toEqual([]);
});
