import { expect, test } from "vitest";
import {
  applyPlan,
  belongsTo,
  checkOffline,
  enumType,
  field,
  generateMigration,
  type Models,
  partition,
  planOffline,
  savePlan,
  schema,
  sql,
  status,
  view,
} from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import { definitionsOf, expectSettled, refusalOf, sqlOf, sync, undo, versionOf } from "../auto/support.js";
import { rowsOf } from "../trash/support.js";

const expand = true;
const before = [schema("users", { name: field.text(), age: field.integer() })];
const after = [schema("users", { full_name: field.text({ renamedFrom: "name" }) })];

async function withUser(models: Models = before) {
  const db = await freshDatabase();
  await sync(db, models);
  await db.query("INSERT INTO users (name) VALUES ('12')");
  return db;
}

test("a saved plan expands, and status lists what it has left", async () => {
  const db = await withUser();
  const saved = JSON.parse(JSON.stringify(await savePlan(db.url, after, { expand, prune: true })));
  expect(saved.plan.notes).toContain("public.users.name is also called full_name.");
  await applyPlan(db.url, saved);
  expect(await rowsOf(db, "SELECT name, full_name FROM users")).toEqual(["(12,12)"]);
  expect((await status(db.url, { stateDir: scratchFolder({}).dir })).expanded).toEqual([
    { name: "public.users.age", description: "is not dropped yet" },
    { name: "public.users.name", description: "is also called full_name" },
  ]);
  await applyPlan(db.url, await savePlan(db.url, after, { prune: true }), { allow: ["data-loss:users.age"] });
  await expectSettled(db, after);
});

test("the snapshot files tell an expanded schema from a contracted one", async () => {
  const stateDir = scratchFolder({}).dir;
  await generateMigration("first", { stateDir, models: before });
  expect(sqlOf(await planOffline(after, { stateDir, expand }))).toContain(
    "ALTER TABLE users ADD COLUMN full_name text",
  );
  await generateMigration("second", { stateDir, models: after, expand });
  expect(await generateMigration("third", { stateDir, models: after, expand })).toEqual({ status: "unchanged" });
  expect((await checkOffline(after, { stateDir, expand })).ok).toBe(true);
  expect((await checkOffline(after, { stateDir })).ok).toBe(false);
});

test("an expansion for other models is refused until the first is contracted", async () => {
  const db = await withUser();
  await sync(db, after, { expand });
  const next = [schema("users", { full_name: field.text(), email: field.text() })];
  await expect(sync(db, next, { expand })).rejects.toThrow("is still expanded for other models");
  await sync(db, after, { allow: ["data-loss:users.age"] });
  await sync(db, next, { expand });
  await expectSettled(db, next);
});

test("the old models take an expansion back", async () => {
  const db = await withUser();
  const original = await definitionsOf(db);
  await sync(db, after, { expand });
  await db.query("INSERT INTO users (full_name) VALUES ('new')");
  await sync(db, before);
  expect(await rowsOf(db, "SELECT name FROM users ORDER BY id")).toEqual(["(12)", "(new)"]);
  expect(await definitionsOf(db)).toEqual(original);
});

test("one rollback undoes a contract and its expansion", async () => {
  const db = await withUser();
  const original = await definitionsOf(db);
  await sync(db, after, { expand });
  await sync(db, after, { allow: ["data-loss:users.age"] });
  await db.query("INSERT INTO users (full_name) VALUES ('new')");
  await undo(db, { step: 2 });
  expect(await rowsOf(db, "SELECT name FROM users ORDER BY id")).toEqual(["(12)", "(new)"]);
  expect(await definitionsOf(db)).toEqual(original);
});

test("a filter takes in the functions of its tables", async () => {
  const db = await withUser();
  await sync(db, after, { expand, include: ["users"] });
  await sync(db, after, { include: ["users"], allow: ["data-loss:users.age"] });
  expect(await db.query("SELECT FROM pg_proc WHERE proname ~ '^moult_sync'")).toEqual([]);
});

const asNumber = (more: object = {}) => [
  schema("users", {
    n: field.integer({ renamedFrom: "name", using: sql`n::integer`, reverse: sql`n::text`, ...more }),
    age: field.integer(),
  }),
];

test("values that do not convert stop the expansion, and those that do not convert back gate the contract", async () => {
  const db = await withUser();
  await db.query("INSERT INTO users (name) VALUES ('twelve')");
  expect((await refusalOf(sync(db, asNumber(), { expand }))).message).toContain("`using` cannot convert");
  await db.query("UPDATE users SET name = '007' WHERE name = 'twelve'");
  await sync(db, asNumber(), { expand });
  const { plan } = await refusalOf(sync(db, asNumber()));
  expect(plan.hazards).toMatchObject([{ kind: "data-loss", object: "public.users.name", rows: 1 }]);
  await undo(db);
  expect(await rowsOf(db, "SELECT name FROM users ORDER BY id")).toEqual(["(12)", "(007)"]);
});

test("a faulty reverse fails the run, and not the application's writes", async () => {
  const db = await withUser();
  const original = await definitionsOf(db);
  await expect(sync(db, asNumber({ reverse: sql`nothing(n)` }), { expand, online: "always" })).rejects.toThrow(
    "nothing",
  );
  expect(await definitionsOf(db)).toEqual(original);
});

test("the old name of a table gives each role what the table does", async () => {
  const db = await withUser();
  const [writer, stranger] = [await db.createRole(), await db.createRole()];
  await db.query(`GRANT SELECT, INSERT ON users TO ${writer.name}; GRANT USAGE ON users_id_seq TO ${writer.name};
    ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO ${stranger.name}`);
  const people = [schema("people", { name: field.text(), age: field.integer() }, { renamedFrom: "users" })];
  const { plan } = await sync(db, people, { expand });
  expect(plan.notes.join()).toContain("ON CONFLICT ON CONSTRAINT");
  const as = (role: string, statement: string) => db.query(`SET LOCAL ROLE ${role}; ${statement}`);
  await as(writer.name, "INSERT INTO users (name) VALUES ('b')");
  await expect(as(writer.name, "DELETE FROM users")).rejects.toThrow("permission denied");
  await expect(as(stranger.name, "TABLE users")).rejects.toThrow("permission denied");
});

test("a table with forced row security is filled whole, and keeps its policies", async () => {
  const db = await freshDatabase();
  const secured = (fields: Parameters<typeof schema>[1], using: ReturnType<typeof sql>) => [
    schema("users", fields, { rowSecurity: true, forceRowSecurity: true, policies: { own: { using } } }),
  ];
  const role = await db.createRole();
  if ((await versionOf(db)) >= 15) await db.query(`GRANT CREATE ON SCHEMA public TO ${role.name}`);
  const owner = {
    ...db,
    connect: () => db.connect().then((client) => client.query(`SET ROLE ${role.name}`).then(() => client)),
  };
  await sync(owner, secured({ name: field.text() }, sql`name = 'a'`));
  await db.query("INSERT INTO users (name) VALUES ('a'), ('hidden')");
  const renamed = secured({ login: field.text({ renamedFrom: "name" }) }, sql`login = 'a'`);
  await sync(owner, renamed, { expand, online: "always" });
  expect(await rowsOf(db, "SELECT login FROM users ORDER BY id")).toEqual(["(a)", "(hidden)"]);
  expect(await db.query(`SET LOCAL ROLE ${role.name}; SELECT login FROM users`)).toEqual([{ login: "a" }]);
});

const text = field.text;
const Shop = schema("shops", {});
function byDay(name: string, renamedFrom?: string): Models {
  const Event = schema(
    "events",
    { day: field.integer(), [name]: text({ renamedFrom }) },
    { primaryKey: false, partitionBy: { list: "day" } },
  );
  return [Event, partition("events_rest", Event, "default")];
}

const REFUSED: [message: string, before: Models, after: Models][] = [
  [
    "public.t.a from text to integer",
    [schema("t", { a: text() })],
    [schema("t", { a: field.integer({ using: sql`a::integer` }) })],
  ],
  [
    "public.t.a in both directions",
    [schema("t", { a: text() })],
    [schema("t", { b: field.integer({ renamedFrom: "a", using: sql`b::integer` }) })],
  ],
  [
    "which means one thing to old code",
    [schema("t", { a: text(), b: text() })],
    [schema("t", { a: text({ renamedFrom: "b" }), b: text({ renamedFrom: "a" }) })],
  ],
  [
    "public.t.shop_id, which is in a key",
    [Shop, schema("t", { shop: belongsTo(() => Shop) })],
    [Shop, schema("t", { code: text({ renamedFrom: "shop_id", using: sql`code`, reverse: sql`code` }) })],
  ],
  ["the type public.a", [enumType("a", ["x"])], [enumType("b", ["x"], { renamedFrom: "a" })]],
  ["a label of public.a", [enumType("a", ["x"])], [enumType("a", ["y"], { renamedLabels: { x: "y" } })]],
  ["the view public.v", [view("v", sql`select 1 as a`)], [view("v", sql`select 1 as b`)]],
  ["public.events.a, whose table is partitioned", byDay("a"), byDay("b", "a")],
];

test.each(REFUSED)("refuses %s", async (message, old, wanted) => {
  const db = await freshDatabase();
  await sync(db, old);
  await expect(sync(db, wanted, { expand })).rejects.toThrow(message);
  await expectSettled(db, old);
});

test("refuses a table that is not in the snapshot, and a column that an unmanaged grant names", async () => {
  const db = await freshDatabase();
  await db.query("CREATE TABLE users (id bigserial PRIMARY KEY, name text, age integer)");
  await expect(sync(db, after, { expand })).rejects.toThrow("does not have public.users yet");
  await sync(db, before, { allow: ["all"] });
  await db.query("GRANT SELECT (name) ON users TO PUBLIC");
  await expect(sync(db, after, { expand })).rejects.toThrow("since the grant");
});
