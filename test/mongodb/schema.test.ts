import { ObjectId } from "mongodb";
import {
  auto,
  belongsTo,
  check,
  diagram,
  embedsOne,
  field,
  index,
  plan,
  renderPlan,
  rollback,
  schema,
  sql,
  view,
} from "moult";
import { describe, expect, test } from "vitest";
import { failure, freshMongo } from "../support/mongodb.js";

const items = (fields: object, options: object = {}) => schema("items", fields as never, options as never);
const name = field.string({ size: 5, null: false });

describe("validators", () => {
  test("they refuse what the model does, and leave other fields alone", async () => {
    const { url, db } = await freshMongo();
    await auto(url, [
      items(
        { name, place: embedsOne({ zip: field.integer({ null: false }) }), tags: field.array(field.text()) },
        { mongodb: { validator: { name: { $ne: "root" } } } },
      ),
    ]);
    for (const bad of [
      {},
      { name: null },
      { name: 1 },
      { name: "longer" },
      { name: "root" },
      { name: "a", place: {} },
      { name: "a", tags: [1] },
    ]) {
      await expect(db.collection("items").insertOne(bad), JSON.stringify(bad)).rejects.toMatchObject({ code: 121 });
    }
    await db.collection("items").insertOne({ name: "a", other: 1, place: { zip: 1, more: true } });
  });

  test("a change by hand is drift, and is put right only when allowed", async () => {
    const { url, db, options, indexes } = await freshMongo();
    const Item = items({ name }, { indexes: [index("name")] });
    await auto(url, [Item]);
    const wanted = await options("items");
    await db.command({ collMod: "items", validator: {}, validationLevel: "off" });
    await db.collection("items").dropIndexes();
    expect((await plan(url, [Item])).drift.map(({ id }) => id)).toEqual([
      "collection:items",
      "field:items.name",
      "index:items.items_name_index",
    ]);
    await expect(auto(url, [Item])).rejects.toMatchObject({ code: "refused" });
    await auto(url, [Item], { allow: ["drift"] });
    expect(await options("items")).toMatchObject({ ...wanted, validationLevel: "strict" });
    expect(Object.keys(await indexes("items"))).toEqual(["items_name_index"]);
    expect((await check(url, [Item])).ok).toBe(true);
  });

  test("adoption keeps what is not ours, and its undo keeps every value", async () => {
    const { url, db, options, indexes, documents, collections } = await freshMongo();
    const validator = {
      $jsonSchema: { bsonType: "object", properties: { theirs: { bsonType: "int" } } },
      theirs: { $gt: 0 },
    };
    await db.createCollection("items", { validator });
    await db.collection("other").insertOne({ a: 1 });
    await db.collection("items").createIndexes([{ key: { name: 1 } }, { key: { theirs: -1 } }]);
    await db.collection("items").insertOne({ name: "a", theirs: 1 });
    const Item = items({ name, size: field.integer({ default: 1 }) }, { indexes: [index("name")] });
    await auto(url, [Item], { prune: true });
    expect((await auto(url, [Item], { prune: true })).status).toBe("unchanged");
    expect(Object.keys(await indexes("items"))).toEqual(["name_1", "theirs_-1"]);
    await expect(db.collection("items").insertOne({ name: "b", theirs: 0 })).rejects.toMatchObject({ code: 121 });
    await rollback(url);
    expect(await documents("items")).toEqual([{ name: "a", theirs: 1 }]);
    expect(Object.keys((await options("items"))?.validator.$jsonSchema.properties)).toEqual(["theirs"]);
    expect(Object.keys(await indexes("items"))).toEqual(["name_1", "theirs_-1"]);
    expect(await collections()).toEqual(["items", "other"]);
  });

  test("adoption keeps an empty rule that additionalProperties needs, and an index's lifetime", async () => {
    const { url, db, indexes } = await freshMongo();
    const properties = { _id: {}, at: { bsonType: "date" } };
    await db.createCollection("items", { validator: { $jsonSchema: { additionalProperties: false, properties } } });
    await db.collection("items").createIndex({ at: 1 }, { expireAfterSeconds: 60 });
    const Item = items({ name, at: field.datetime() }, { indexes: [index("at")] });
    await auto(url, [Item]);
    await db.collection("items").insertOne({ name: "a" });
    expect((await auto(url, [Item])).status).toBe("unchanged");
    expect(await indexes("items")).toEqual({ at_1: { key: { at: 1 }, expireAfterSeconds: 60 } });
  });

  test("the adoption of a collection with its own key is undone", async () => {
    const { url, db, options } = await freshMongo();
    await db.collection("items").insertOne({ _id: "a" });
    await auto(url, [items({ code: field.text({ primaryKey: true }) })]);
    await rollback(url);
    expect((await options("items"))?.validator).toBeUndefined();
  });

  test("documents in the way are counted and named, and nothing is changed", async () => {
    const { url, db, options } = await freshMongo();
    await db.collection("items").insertMany([{ _id: 1, name: "a" }, { _id: 2, name: 5 }, { _id: 3 }]);
    const error = await failure(auto(url, [items({ name })]));
    expect(error.message).toContain(
      "2 documents of items would not fit the field name (string(5) required): _id 2, 3.",
    );
    expect(await options("items")).toEqual({});
  });
});

describe("indexes", () => {
  test("a query on a nullable unique field uses an index", async () => {
    const { url, db } = await freshMongo();
    await auto(url, [items({ email: field.text({ unique: true }) })]);
    const { queryPlanner } = await db.collection("items").find({ email: "a" }).explain();
    expect(JSON.stringify(queryPlanner.winningPlan)).toContain("IXSCAN");
  });

  test("text, hashed, geo, wildcard, partial and collated ones are planned once", async () => {
    const { url, indexes } = await freshMongo();
    const mongodb = [
      { keys: { name: "text", body: "text" }, weights: { name: 3 }, default_language: "german" },
      { keys: { name: "hashed" } },
      { keys: { place: "2dsphere" } },
      { keys: { "place.$**": 1 } },
      { partialFilterExpression: { at: { $gt: new Date(0) } }, collation: { locale: "fr", strength: 2 } },
    ];
    const Item = items(
      { name, body: field.text(), place: field.jsonb(), at: field.datetime() },
      { indexes: mongodb.map((each) => index("name", { mongodb: each })) },
    );
    await auto(url, [Item]);
    expect(Object.keys(await indexes("items"))).toHaveLength(5);
    expect((await auto(url, [Item])).status).toBe("unchanged");
    await rollback(url);
  });

  test("a lifetime and uniqueness change in place, and expiring documents is a hazard", async () => {
    const { url, db, indexes } = await freshMongo();
    const model = (expireAfterSeconds: number, unique: boolean) =>
      items(
        { name, at: field.datetime() },
        { indexes: [index("at", { mongodb: { expireAfterSeconds } }), index("name", { unique })] },
      );
    await auto(url, [model(9000, false)]);
    await db.collection("items").insertOne({ name: "a", at: new Date(Date.now() - 3_600_000) });
    expect((await failure(auto(url, [model(60, true)]))).hazards).toMatchObject([{ kind: "data-loss", rows: 1 }]);
    const { plan } = await auto(url, [model(8000, true)]);
    expect(plan.steps.map(({ sql }) => sql.includes("collMod"))).toEqual([true, true, true]);
    expect(await indexes("items")).toMatchObject({
      items_at_index: { expireAfterSeconds: 8000 },
      items_name_index: { unique: true },
    });
    expect((await auto(url, [model(8000, true)])).status).toBe("unchanged");
  });

  test("one that is replaced has a stand-in meanwhile", async () => {
    const { url, indexes } = await freshMongo();
    await auto(url, [items({ name: field.text({ null: false, unique: true }) })]);
    const After = items({ name: field.text({ unique: true }) });
    const { plan } = await auto(url, [After]);
    expect(plan.steps.find(({ kind }) => kind === "index")?.sql).toContain("moult_tmp_");
    expect(Object.keys(await indexes("items")).sort()).toEqual(["items_name_key", "items_name_key_lookup"]);
    expect((await auto(url, [After])).status).toBe("unchanged");
    await rollback(url);
    expect(await indexes("items")).toEqual({ items_name_key: { key: { name: 1 }, unique: true } });
  });

  test("duplicates are found by the index's collation, and inside arrays", async () => {
    const { url, db } = await freshMongo();
    await db.collection("items").insertMany([
      { name: "a", tags: [1, 1, 2] },
      { name: "A", tags: [3] },
      { name: "b", tags: [2] },
    ]);
    const indexes = [
      index("name", { unique: true, mongodb: { collation: { locale: "en", strength: 2 } } }),
      index("tags", { unique: true }),
    ];
    const { problems } = await plan(url, [items({ name, tags: field.array(field.integer()) }, { indexes })]);
    expect(problems.map(({ rows }) => rows)).toEqual([2, 2]);
  });

  test("someone else's index under the same name is never replaced", async () => {
    const { url, db } = await freshMongo();
    await db.collection("items").createIndex({ other: 1 }, { name: "items_name_index" });
    await expect(auto(url, [items({ name }, { indexes: [index("name")] })])).rejects.toMatchObject({
      code: "name_taken",
    });
  });
});

describe("collections", () => {
  test("a capped one grows freely, shrinks as a hazard, and stays capped", async () => {
    const { url, options } = await freshMongo();
    const capped = (size: number) => items({ name }, { mongodb: { capped: { size, max: 10 } } });
    await auto(url, [capped(5000)]);
    await auto(url, [capped(9000)]);
    expect((await auto(url, [capped(9000)])).status).toBe("unchanged");
    expect(await options("items")).toMatchObject({ capped: true, max: 10 });
    expect((await failure(auto(url, [capped(5000)]))).hazards).toMatchObject([{ kind: "data-loss" }]);
    await expect(auto(url, [items({ name })])).rejects.toMatchObject({ code: "unsupported_change" });
  });

  test("a time series is created, and its settings change", async () => {
    const { url, options } = await freshMongo();
    const series = (more: object) =>
      items(
        { at: field.datetime({ null: false }), name },
        { mongodb: { timeseries: { timeField: "at", metaField: "name", ...more } } },
      );
    await auto(url, [series({})]);
    const After = series({ granularity: "hours", expireAfterSeconds: 600 });
    await auto(url, [After]);
    expect(await options("items")).toMatchObject({ timeseries: { granularity: "hours" }, expireAfterSeconds: 600 });
    expect((await auto(url, [After])).status).toBe("unchanged");
    await rollback(url);
    expect(await options("items")).not.toHaveProperty("expireAfterSeconds");
  });

  test("a rename onto a collection that exists is refused", async () => {
    const { url, db } = await freshMongo();
    await auto(url, [items({ name })]);
    await db.collection("goods").insertOne({ name: "a" });
    await expect(auto(url, [schema("goods", { name }, { renamedFrom: "items" })])).rejects.toMatchObject({
      code: "name_taken",
    });
  });

  test("another primary key is refused while there are documents", async () => {
    const { url, db } = await freshMongo();
    await auto(url, [items({ code: field.text({ primaryKey: true }) })]);
    await db.collection("items").insertOne({ _id: "a" });
    expect((await failure(auto(url, [items({ code: field.text() })], { allow: ["all"] }))).message).toContain(
      "another primary key",
    );
    await auto(url, [items({ key: field.text({ primaryKey: true, renamedFrom: "code" }) })]);
  });

  test("a client, a Db and a prefix name the database", async () => {
    const { client, db, collections } = await freshMongo();
    const tenant = await freshMongo();
    await auto(client, [items({ name })]);
    expect((await auto(db, [items({ name })])).status).toBe("unchanged");
    await auto(db, [schema("other", { name })], { prefix: tenant.name });
    expect([await collections(), await tenant.collections()]).toEqual([["items"], ["other"]]);
  });
});

test.each([
  [items({ name }, { checks: { short: sql`length(name) < 3` } }), /items.*"checks"/],
  [items({ name }, { policies: { own: { using: sql`true` } } }), /items.*"policies"/],
  [items({ n: field.integer({ default: sql`1 + 1` }) }), /items.*field "n".*"default"/],
  [items({ name }, { indexes: [index("name", { where: sql`true` })] }), /items.*"where"/],
  [view("names", sql`select 1`), /MongoDB has no view/],
  [schema("schema_migrations_runs", { name }), /history/],
])("what MongoDB cannot mean is an error that says where: %#", async (model, message) => {
  await expect(plan((await freshMongo()).url, [model])).rejects.toThrow(message);
});

test("a plan prints as mongosh commands, says what is not enforced, and keeps names as text", async () => {
  const { url } = await freshMongo();
  const Odd = schema('a"); db.dropDatabase(); ("', { item: belongsTo(() => items({ name })) });
  const planned = await plan(url, [Odd]);
  expect(planned.notes[0]).toContain("does not enforce the foreign key");
  const calls: unknown[] = [];
  const db = {
    getSiblingDB: () => db,
    createCollection: (given: string) => calls.push(given),
    getCollection: () => ({ createIndex: (keys: object) => calls.push(keys) }),
  };
  new Function("db", "ObjectId", renderPlan(planned, { format: "sql" }))(db, ObjectId);
  expect(calls).toEqual([Odd.table, { item_id: 1 }]);
  expect(await diagram({ models: [Odd] }, { url })).toContain("objectId item_id FK");
});
