import { checkOffline, down, field, generateMigration, index, migrate, rollback, schema, status, up } from "moult";
import type { MigrationBuilder } from "moult/mongodb";
import { expect, test } from "vitest";
import { failure, freshMongo } from "../support/mongodb.js";
import { scratchFolder } from "../support/project.js";

const change = (body: (m: MigrationBuilder) => unknown) => ({ change: body });

test("capped collections, indexes and commands run and are reversed", async () => {
  const { url, db, options, indexes, collections } = await freshMongo();
  const migration = change((m) => {
    m.createTable("log", { text: field.text() }, { mongodb: { capped: { size: 4096 } } });
    m.alterTable("log", { mongodb: { validator: { text: { $ne: "" } } } }, { from: {} });
    m.createIndex("log", index("text", { unique: true }));
    m.command({ create: "texts", viewOn: "log", pipeline: [] }, { drop: "texts" });
  });
  await up(url, 20260131120000, migration);
  expect(await options("log")).toMatchObject({ capped: true, validator: { $and: [{ text: { $ne: "" } }] } });
  expect(Object.keys(await indexes("log"))).toHaveLength(2);
  expect(await db.collection("schema_migrations").find().toArray()).toMatchObject([
    { version: 20260131120000, inserted_at: expect.any(Date) },
  ]);
  await down(url, 20260131120000, migration);
  expect(await collections()).toEqual([]);
});

test("what goes through m.db runs in order with the builder, on fields that no validator names", async () => {
  const { url, db, documents } = await freshMongo();
  await db.collection("people").insertOne({ name: "Ada Lovelace", age: 36 });
  const migration = change(async (m) => {
    const people = m.db.collection("people");
    m.renameColumn("people", "name", "full");
    for await (const { _id, full } of people.find())
      await people.updateOne({ _id }, { $set: { first: full.split(" ")[0] } });
    m.dropColumn("people", "full");
    expect(await people.countDocuments({ full: { $exists: true } })).toBe(0);
  });
  await up(url, 1, migration);
  expect(await documents("people")).toEqual([{ first: "Ada", age: 36 }]);
  await expect(down(url, 1, migration)).rejects.toMatchObject({ code: "irreversible" });
});

test("after a failure it goes on where it stopped", async () => {
  const { url, db, indexes } = await freshMongo();
  await db.collection("people").insertMany([{ name: "a" }, { name: "a" }]);
  const migration = change((m) => {
    m.createTable("first", {});
    m.createIndex("people", index("name", { unique: true }));
  });
  expect((await failure(up(url, 1, migration))).message).toMatch(
    /2 documents of people would share.*cannot take back/s,
  );
  expect((await status(url)).entries).toMatchObject([{ state: "interrupted" }]);
  await db.collection("people").deleteOne({});
  expect(await up(url, 1, migration)).toBe("ok");
  expect(await indexes("people")).toHaveProperty("people_name_index");
  expect((await status(url)).entries).toMatchObject([{ state: "applied" }]);
});

test("a call is skipped only if that very call is done, and nothing was rolled back since", async () => {
  const { url, db, indexes } = await freshMongo();
  const first = change((m) => m.createTable("people", {}));
  const calls = [
    (m) => m.createIndex("people", index("a")),
    (m) => m.createIndex("people", index("b", { unique: true })),
  ];
  const withCalls = (chosen) => change((m) => chosen.map((call) => call(m)));
  await up(url, 1, first);
  await db.collection("people").insertMany([{ b: 1 }, { b: 1 }]);
  await failure(up(url, 2, withCalls(calls)));
  await failure(up(url, 2, withCalls(calls.slice(1))));
  await down(url, 1, first);
  await up(url, 1, first);
  await up(url, 2, withCalls(calls));
  expect(Object.keys(await indexes("people"))).toEqual(["people_a_index", "people_b_index", "people_b_index_lookup"]);
});

test("the reverse of a change leaves the collections and values that were there before it", async () => {
  const { url, db, documents, options } = await freshMongo();
  await db.collection("people").insertOne({ name: "Ada", age: 36 });
  const settings = { url, stateDir: scratchFolder().dir };
  await generateMigration("adopt", { ...settings, models: [schema("people", { name: field.text() })] });
  await migrate(url, settings);
  const declare = change((m) => m.addColumn("people", "age", field.integer()));
  await up(url, 1, declare);
  await down(url, 1, declare);
  await rollback(url, settings);
  expect(await documents("people")).toEqual([{ name: "Ada", age: 36 }]);
  expect((await options("people"))?.validator).toBeUndefined();
});

test("a rename that was interrupted between its batches is finished", async () => {
  const { url, db, options } = await freshMongo();
  await up(
    url,
    1,
    change((m) => m.createTable("people", { a: field.integer({ null: false, unique: true }) })),
  );
  await db.collection("people").insertMany(Array.from({ length: 2500 }, (_, a) => ({ a })));
  const migration = change((m) => m.renameColumn("people", "a", "b"));
  const controller = new AbortController();
  await failure(
    up(url, 2, migration, {
      signal: controller.signal,
      onProgress: (event) => event.type === "progress" && controller.abort(),
    }),
  );
  await up(url, 2, migration);
  expect(await db.collection("people").countDocuments({ b: { $exists: true } })).toBe(2500);
  expect(await options("people")).toMatchObject({
    validationLevel: "strict",
    validator: { $jsonSchema: { required: ["b"] } },
  });
  await expect(db.collection("people").insertOne({ b: 1 })).rejects.toMatchObject({ code: 11000 });
});

test("code that has used m.db does not run again on data that later commands changed", async () => {
  const { url, db, documents } = await freshMongo();
  await db.collection("people").insertOne({ a: 1 });
  const migration = change(async (m) => {
    await m.db.collection("people").updateMany({}, [{ $set: { b: "$a" } }]);
    m.dropColumn("people", "a");
    m.dropTable("missing");
  });
  await expect(up(url, 1, migration)).rejects.toThrow("There is no collection missing");
  await expect(up(url, 1, migration)).rejects.toMatchObject({ code: "unfinished_migration" });
  expect(await documents("people")).toEqual([{ b: 1 }]);
});

test.each([
  ["SQL", { up: () => "CREATE TABLE a (b text)" }, /is SQL/],
  ["a method for SQL", { up: (m) => m.execute("select 1") }, /execute\(\) has no meaning/],
  ["a transaction", { up() {}, transaction: true }, /transaction/],
  [
    "a write that the server refuses",
    change((m) => m.command({ insert: "people", documents: [{ _id: 1 }] })),
    /duplicate key/,
  ],
  [
    "a conversion that rounds",
    change((m) => m.alterColumn("people", "n", field.integer(), { from: field.float() })),
    /would round/,
  ],
])("%s fails, and is not recorded as run", async (_name, migration, message) => {
  const { url, db, documents } = await freshMongo();
  await db.collection("people").insertOne({ _id: 1, n: 1.5 });
  await expect(up(url, 1, migration as never)).rejects.toThrow(message);
  expect(await documents("people")).toEqual([{ n: 1.5 }]);
  expect(await db.collection("schema_migrations").countDocuments()).toBe(0);
});

test("a dry run changes nothing, and no password is shown or stored", async () => {
  const { url, db, collections } = await freshMongo();
  const stateDir = scratchFolder({
    "migrations/1_user.js": `export function up(m) {
      m.createTable("posts", {});
      m.renameColumn("posts", "a", "b");
      m.command({ createUser: "reader", pwd: "hunter2", roles: [] });
      return m.db.command({ dropUser: "reader" });
    }`,
  }).dir;
  const { migrations } = await migrate(url, { stateDir, dryRun: true });
  expect(migrations[0]).toMatchObject({
    incomplete: true,
    sql: expect.arrayContaining([expect.stringContaining('pwd: "***"')]),
  });
  expect(await collections()).toEqual([]);
  await migrate(url, { stateDir });
  expect(JSON.stringify(await db.collection("schema_migrations_runs").find().toArray())).not.toContain("hunter2");
});

test("generated migrations of two branches merge, unless they change the same field", async () => {
  const { url, options } = await freshMongo();
  const posts = (fields: object) => [schema("posts", { title: field.string(), ...fields })];
  const folder = scratchFolder();
  const settings = { url, stateDir: folder.dir };
  await generateMigration("base", { ...settings, models: posts({}) });
  const base = { "snapshot/collection.posts.json": folder.read("snapshot/collection.posts.json") };
  async function onBranch(name: string, fields: object) {
    folder.write(base);
    await generateMigration(name, { ...settings, models: posts(fields) });
  }
  await onBranch("one", { a: field.text(), title: field.text() });
  await onBranch("two", { b: field.text() });
  await migrate(url, settings);
  expect(Object.keys((await options("posts"))?.validator.$jsonSchema.properties).sort()).toEqual(["a", "b", "title"]);
  await onBranch("three", { title: field.string({ size: 9 }) });
  expect((await checkOffline(posts({ title: field.string({ size: 9 }) }), settings)).clashes).toMatchObject([
    { name: "three", object: "field:posts.title" },
  ]);
  await expect(migrate(url, settings)).rejects.toMatchObject({ code: "migration_clash" });
});
