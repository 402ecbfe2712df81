import { describe, expect, test } from "vitest";
import {
  belongsTo,
  enumType,
  field,
  generateMigration,
  index,
  type Models,
  MoultError,
  migrate,
  rollback,
  schema,
  sql,
  view,
} from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import { definitionsOf, expectSettled, refusalOf, sqlOf, sync, wipe } from "./support.js";

/** Checks the way there against a fresh creation, and the way back against the start. */
async function roundTrip(
  before: Models,
  rows: string,
  after: Models,
  check: (there: Record<string, unknown>[]) => void,
  query: string,
) {
  const db = await freshDatabase();
  await sync(db, after);
  const wanted = await definitionsOf(db);
  await wipe(db);
  await sync(db, before);
  await db.query(rows);
  const original = await definitionsOf(db);

  const { plan } = await sync(db, after);
  expect(await definitionsOf(db)).toEqual(wanted);
  check(await db.query(query));
  await expectSettled(db, after);

  await rollback(db.url);
  expect(await definitionsOf(db)).toEqual(original);
  await expectSettled(db, before);
  return { db, statements: sqlOf(plan) };
}

test("a table and a field take their default-named indexes, constraints and sequences along", async () => {
  const models = (table: string, name: string, hints: { table?: string; field?: string }) => {
    const fields = {
      [name]: field.text({ unique: true, renamedFrom: hints.field }),
      n: field.integer({ serial: true }),
    };
    const Post = schema(table, fields, { indexes: [index([name, "n"])], renamedFrom: hints.table });
    return [
      Post,
      schema("notes", { post: belongsTo(() => Post) }),
      view("titles", sql`select ${sql.identifier(name)} as t from ${Post}`),
    ];
  };
  const { db, statements } = await roundTrip(
    models("posts", "title", {}),
    "INSERT INTO posts (title) VALUES ('kept')",
    models("articles", "heading", { table: "posts", field: "title" }),
    (rows) => expect(rows).toEqual([{ heading: "kept", next: "2" }]),
    "SELECT heading, nextval('articles_n_seq')::text AS next FROM articles",
  );
  expect(statements.filter((statement) => /CREATE (UNIQUE )?INDEX|ADD CONSTRAINT/.test(statement))).toEqual([]);
  expect(await db.value("SELECT title FROM posts")).toBe("kept");
});

test("two fields swap names, once", async () => {
  const { db } = await roundTrip(
    [schema("t", { a: field.text(), b: field.text() })],
    "INSERT INTO t (a, b) VALUES ('was a', 'was b')",
    [schema("t", { a: field.text({ renamedFrom: "b" }), b: field.text({ renamedFrom: "a" }) })],
    (rows) => expect(rows).toEqual([{ a: "was b", b: "was a" }]),
    "SELECT a, b FROM t",
  );
  expect(await db.query("SELECT a, b FROM t")).toEqual([{ a: "was a", b: "was b" }]);
});

test("a renamed field's old name passes to a new one", async () => {
  await roundTrip(
    [schema("t", { a: field.text() })],
    "INSERT INTO t (a) VALUES ('x')",
    [schema("t", { a: field.integer(), b: field.text({ renamedFrom: "a" }) })],
    (rows) => expect(rows).toEqual([{ a: null, b: "x" }]),
    "SELECT a, b FROM t",
  );
});

test("a table moves to another schema", async () => {
  await roundTrip(
    [schema("t", { a: field.text() })],
    "INSERT INTO t (a) VALUES ('x')",
    [schema("t", { a: field.text() }, { schema: "archive", renamedFrom: "t" })],
    (rows) => expect(rows).toEqual([{ a: "x" }]),
    "SELECT a FROM archive.t",
  );
});

test.each([
  ["in place", ["new", "other"]],
  ["while the enum is reordered", ["other", "new"]],
])("a label is renamed %s", async (_name, labels) => {
  const models = (type: ReturnType<typeof enumType>, preset: string) => [
    schema("t", { a: field.enum(type, { default: preset }) }),
  ];
  await roundTrip(
    models(enumType("kind", ["old", "other"]), "old"),
    "INSERT INTO t DEFAULT VALUES",
    models(enumType("kind", labels, { renamedLabels: { old: "new" } }), "new"),
    (rows) => expect(rows).toEqual([{ a: "new" }]),
    "SELECT a FROM t",
  );
});

test("a field that is renamed onto a dropped one's name is gated for the dropped one", async () => {
  const db = await freshDatabase();
  await sync(db, [schema("t", { a: field.text(), b: field.text() })]);
  await db.query("INSERT INTO t (a, b) VALUES ('lost', 'kept')");
  const after = [schema("t", { a: field.text({ renamedFrom: "b" }) })];
  expect((await refusalOf(sync(db, after))).hazards).toMatchObject([{ object: "public.t.a", rows: 1 }]);
  await sync(db, after, { allow: ["data-loss:t.a"] });
  await expectSettled(db, after);
  await rollback(db.url);
  expect(await db.query("SELECT a, b FROM t")).toEqual([{ a: "lost", b: "kept" }]);
});

test("taking a renamedFrom out of a model is no run", async () => {
  const db = await freshDatabase();
  await sync(db, [schema("t", { b: field.text({ renamedFrom: "a" }) })]);
  expect((await sync(db, [schema("t", { b: field.text() })])).status).toBe("unchanged");
});

describe("a swap is not made a second time", () => {
  const plain = [schema("t", { a: field.text(), b: field.text() })];
  const swapped = [schema("t", { a: field.text({ renamedFrom: "b" }), b: field.text({ renamedFrom: "a" }) })];

  test("after its SQL was run by hand", async () => {
    const db = await freshDatabase();
    await sync(db, plain);
    await db.query(sqlOf((await sync(db, swapped, { dryRun: true })).plan).join(";"));
    expect((await refusalOf(sync(db, swapped))).hazards).toMatchObject([{ kind: "drift" }, { kind: "drift" }]);
  });

  test("by its generated migration, after the hints have left the models", async () => {
    const db = await freshDatabase();
    const stateDir = scratchFolder({}).dir;
    await generateMigration("create", { stateDir, models: plain });
    await migrate(db.url, { stateDir });
    await db.query("INSERT INTO t (a, b) VALUES ('was a', 'was b')");
    await sync(db, swapped);
    await generateMigration("swap", { stateDir, models: swapped });
    await sync(db, plain);
    await migrate(db.url, { stateDir });
    expect(await db.value("SELECT a FROM t")).toBe("was b");
  });
});

test("labels cannot swap in one run, and two that are in use merge only behind the data-loss gate", async () => {
  const db = await freshDatabase();
  const models = (labels: string[], renamedLabels = {}) => [
    schema("t", { a: field.enum(enumType("kind", labels, { renamedLabels })) }),
  ];
  await sync(db, models(["a", "b"]));
  await db.query("INSERT INTO t (a) VALUES ('a'), ('b')");
  await expect(sync(db, models(["b", "a"], { a: "b", b: "a" }))).rejects.toThrow(MoultError);
  expect((await refusalOf(sync(db, models(["b"], { a: "b" })))).hazards).toMatchObject([
    { kind: "data-loss", rows: 1 },
  ]);
  await sync(db, models(["b"], { a: "b" }), { allow: ["data-loss"] });
  expect(await db.query("SELECT a FROM t")).toEqual([{ a: "b" }, { a: "b" }]);
});
