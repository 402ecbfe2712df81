import { expect, test } from "vitest";
import {
  auto,
  extension,
  field,
  generateMigration,
  type Models,
  migrate,
  namespace,
  partition,
  schema,
  sql,
} from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import { columnsOf, refusalOf, valuesOf } from "./support.js";

/** Generates a migration to each set of models, and runs the first. */
async function generated(first: Models, second: Models) {
  const db = await freshDatabase();
  const stateDir = scratchFolder({}).dir;
  await generateMigration("first", { stateDir, models: first });
  await migrate(db.url, { stateDir });
  await generateMigration("second", { stateDir, models: second });
  return { db, up: () => migrate(db.url, { stateDir }) };
}

const byKey = (type: string) => [
  schema("t", { k: field.custom(type) }, { primaryKey: false, partitionBy: { range: "k" } }),
];

test("a generated migration stops before it drops a partition that it does not know", async () => {
  const { db, up } = await generated(byKey("integer"), byKey("bigint"));
  await db.query("CREATE TABLE theirs PARTITION OF t DEFAULT; INSERT INTO t VALUES (1)");
  await expect(up()).rejects.toThrow(/P0001/);
  expect(await db.value("SELECT k FROM theirs")).toBe(1);
});

test("a generated migration stops before it loses a column that it does not know", async () => {
  const { db, up } = await generated([schema("t", { k: field.integer() }, { primaryKey: false })], byKey("integer"));
  await db.query("ALTER TABLE t ADD theirs text");
  await expect(up()).rejects.toThrow("public.t.theirs");
  expect(await db.query("SELECT theirs FROM t")).toEqual([]);
});

test("a generated migration cuts no value, and names no flag that up lacks", async () => {
  const sized = (size: number) => [schema("t", { a: field.string({ size }) })];
  const { db, up } = await generated(sized(9), sized(3));
  await db.query("INSERT INTO t (a) VALUES ('abcdef')");
  await expect(up()).rejects.toMatchObject({ hint: expect.not.stringContaining("--allow") });
  expect(await db.value("SELECT a FROM t")).toBe("abcdef");
});

test("a generated migration puts an extension where every tenant sees it", async () => {
  const db = await freshDatabase();
  const stateDir = scratchFolder({}).dir;
  await generateMigration("first", {
    stateDir,
    models: [extension("citext"), schema("t", { a: field.custom("citext") })],
  });
  for (const prefix of ["one", "two"]) await migrate(db.url, { stateDir, prefix });
  expect(await db.value("SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'citext'")).toBe(
    "public",
  );
});

test("a backfill fills the rows that forced row security hides from the owner", async () => {
  const db = await freshDatabase();
  const owner = await db.createRole();
  await db.query(`GRANT CREATE ON SCHEMA public TO ${owner.name}`);
  const hidden = (fields: object) => [
    schema("t", fields as never, {
      rowSecurity: true,
      forceRowSecurity: true,
      policies: { none: { using: sql`false` } },
    }),
  ];
  await auto(owner.url, hidden({}));
  await db.query("INSERT INTO t DEFAULT VALUES");
  await auto(owner.url, hidden({ a: field.text({ backfill: "filled" }) }));
  expect(await db.query("SELECT a, relforcerowsecurity FROM t, pg_class WHERE relname = 't'")).toEqual([
    { a: "filled", relforcerowsecurity: true },
  ]);
});

test("a generated migration that drops a grant on public lets nobody create there", async () => {
  const { db, up } = await generated([namespace("public", { grants: { public: [] } })], [schema("t", {})]);
  await up();
  const held =
    "SELECT ARRAY[has_schema_privilege('public', 'public', 'usage'), has_schema_privilege('public', 'public', 'create')]";
  expect(await db.value(held)).toEqual([true, false]);
});

const ranged = (to: number, fields = {}) => {
  const Parent = schema("t", { v: field.text(), ...fields }, { partitionBy: { range: "id" } });
  return [Parent, partition("t_first", Parent, { from: 0, to }), partition("t_rest", Parent, "default")];
};

test.each([
  ["a column", "ALTER TABLE t ADD z text DEFAULT 'z'"],
  [
    "a cascading foreign key",
    "CREATE TABLE kids (id bigint REFERENCES t ON DELETE CASCADE); INSERT INTO kids VALUES (1)",
  ],
  [
    "a trigger",
    "CREATE TRIGGER odd BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()",
  ],
])("a generated migration moves no rows past %s that it does not know", async (_name, statement) => {
  const { db, up } = await generated(ranged(10), ranged(20));
  await db.query(`INSERT INTO t (id, v) VALUES (1, 'a'), (15, 'b'); ${statement}`);
  const values = await valuesOf(db, await columnsOf(db));
  await expect(up()).rejects.toThrow("that the plan does not know");
  expect(await valuesOf(db, await columnsOf(db))).toEqual(values);
});

test("a generated migration leaves a published table its replica identity", async () => {
  const keyed = (primaryKey: ["id"] | false) => [schema("t", { id: field.integer({ null: false }) }, { primaryKey })];
  const { db, up } = await generated(keyed(["id"]), keyed(false));
  await db.query("INSERT INTO t VALUES (1); CREATE PUBLICATION feed FOR TABLE t");
  await expect(up()).rejects.toThrow("no replica identity");
  expect(await db.query("UPDATE t SET id = 2 RETURNING id")).toEqual([{ id: 2 }]);
  await db.query("DROP PUBLICATION feed");
  await up();
});

test("a table does not leave its publication unasked by becoming unlogged", async () => {
  const db = await freshDatabase();
  await auto(db.url, [schema("t", {})]);
  await db.query("CREATE PUBLICATION feed FOR ALL TABLES");
  const { hazards } = await refusalOf(auto(db.url, [schema("t", {}, { unlogged: true })]));
  expect(hazards).toMatchObject([{ kind: "access", message: "public.t leaves the publication feed." }]);
});
