import { Decimal128 } from "mongodb";
import { auto, embedsOne, enumType, field, index, rollback, schema, status } from "moult";
import { expect, test } from "vitest";
import { failure, freshMongo, mongoWithItems } from "../../support/mongodb.js";
import { CONTRACT, EXPAND, formFor, formOf } from "./shop.js";

const items = (fields: object, options: object = {}) => schema("items", fields, options);
const labels = (names: string[], options = {}) => field.enum(enumType("size", names, options));
const expiring = (expireAfterSeconds: number) => ({ indexes: [index("at", { mongodb: { expireAfterSeconds } })] });
const textIndex = (name: string) => ({ indexes: [index(name, { mongodb: { keys: { [name]: "text" } } })] });
const [a, b, at] = [field.text(), field.text(), field.datetime()];
const required = field.text({ null: false });
const unique = field.text({ null: false, unique: true });

/** The old model, the new one, and documents that one of the two allows. */
const BRIDGED: Record<string, [unknown, unknown, object[]]> = {
  "other labels": [items({ a: labels(["s", "m"]) }), items({ a: labels(["m", "l"]) }), [{ a: "s" }, { a: "l" }]],
  "a smaller decimal": [
    items({ a: field.decimal({ precision: 6, scale: 2 }) }),
    items({ a: field.decimal({ precision: 4, scale: 3 }) }),
    [{ a: Decimal128.fromString("9999.99") }, { a: Decimal128.fromString("1.001") }],
  ],
  "a smaller integer": [items({ a: field.integer() }), items({ a: field.smallint() }), [{ a: 100_000 }]],
  "shorter items": [
    items({ a: field.array(field.text()) }),
    items({ a: field.array(field.string({ size: 1 })) }),
    [{ a: ["long"] }],
  ],
  "JSON that becomes an embed": [items({ a: field.jsonb() }), items({ a: embedsOne({ b: required }) }), [{ a: 1 }]],
  "another validator": [
    items({ a }, { mongodb: { validator: { a: "old" } } }),
    items({ a }, { mongodb: { validator: { a: "new" } } }),
    [{ a: "old" }, { a: "new" }],
  ],
  "a stricter action": [items({ a }, { mongodb: { validationAction: "warn" } }), items({ a }), [{ a: 1 }]],
  "a smaller cap": [
    items({ a }, { mongodb: { capped: { size: 4096, max: 5 } } }),
    items({ a }, { mongodb: { capped: { size: 4096, max: 1 } } }),
    [{}, {}],
  ],
  "a new unique field": [items({ a }), items({ a, b: unique }), [{}, {}, { b: "1" }]],
  "a field that becomes unique": [items({ a }), items({ a: field.text({ unique: true }) }), [{ a: "1" }, { a: "1" }]],
  "a unique field beside its index": [
    items({ a: required }, { indexes: [index("a")] }),
    items({ a: unique }),
    [{ a: "1" }, { a: "1" }],
  ],
  "a unique field that becomes required": [items({ a: field.text({ unique: true }) }), items({ a: unique }), [{}, {}]],
  "a unique field that becomes optional": [
    items({ a: unique, b }),
    items({ a: field.text({ unique: true }) }),
    [{}, {}],
  ],
  "another text index": [items({ a, b }, textIndex("a")), items({ a, b }, textIndex("b")), [{}]],
  "an index with another name": [
    items({ a }, { indexes: [index("a", { name: "one" })] }),
    items({ a }, { indexes: [index("a", { name: "two" })] }),
    [{}],
  ],
};

test.each(Object.entries(BRIDGED))("%s takes the writes of both, and ends as the model says", async (_name, given) => {
  const [old, wanted, documents] = given;
  const mongo = await freshMongo();
  const collection = mongo.db.collection("items");
  await auto(mongo.url, [old]);
  await auto(mongo.url, [wanted], EXPAND);
  await collection.insertMany(documents);
  expect(await collection.countDocuments()).toBe(documents.length);
  expect((await status(mongo.url)).expanded).toBeDefined();
  expect((await auto(mongo.url, [wanted], EXPAND)).status).toBe("unchanged");
  await collection.deleteMany({});
  await auto(mongo.url, [wanted], CONTRACT);
  expect(await formOf(mongo)).toEqual(await formFor([wanted]));
});

test.each([
  ["a new lifetime", {}, expiring(60), undefined],
  ["a shorter lifetime", expiring(600), expiring(60), 600],
  ["a longer lifetime", expiring(60), expiring(600), 600],
  ["a dropped lifetime", expiring(60), {}, undefined],
])("%s deletes nothing that either model keeps", async (_name, old, wanted, seconds) => {
  const { url, indexes } = await mongoWithItems(items({ at }, old), [{}]);
  await auto(url, [items({ at }, wanted)], EXPAND);
  expect(Object.values(await indexes("items")).map((each) => each.expireAfterSeconds)).toEqual([seconds]);
});

test.each([
  ["The field items.b is renamed from a", items({ a }), items({ b: field.text({ renamedFrom: "a" }) })],
  [
    "The field items.e.b is renamed from a",
    items({ e: embedsOne({ a }) }),
    items({ e: embedsOne({ b: field.text({ renamedFrom: "a" }) }) }),
  ],
  ["The collection items is renamed to things", items({ a }), schema("things", { a }, { renamedFrom: "items" })],
  ["The values of items.a get another type", items({ a }), items({ a: field.integer() })],
  ["The values of items.a get another type", items({ a }), items({ a: field.array(field.text()) })],
  ["The values of items.at get another type", items({ at }), items({ at: field.date() })],
  [
    "A label of items.a is renamed",
    items({ a: labels(["s"]) }),
    items({ a: labels(["small"], { renamedLabels: { s: "small" } }) }),
  ],
  ["items gets another primary key", items({ a }), items({ a: field.text({ primaryKey: true }) })],
])("it refuses, and says: %s", async (message, old, wanted) => {
  const { url } = await mongoWithItems(old, [{}]);
  expect(await failure(auto(url, [wanted], EXPAND))).toMatchObject({
    code: "cannot_expand",
    message: expect.stringContaining(message),
    hint: expect.stringContaining("without --expand"),
  });
});

test("a rename that is done, or that keeps the stored name, needs no bridge", async () => {
  const { url } = await mongoWithItems(items({ a }), [{ a: "1" }]);
  expect((await auto(url, [items({ b: field.text({ column: "a" }) })], EXPAND)).status).toBe("unchanged");
  const renamed = field.text({ renamedFrom: "a" });
  await auto(url, [items({ b: renamed })]);
  expect((await auto(url, [items({ b: renamed, at })], EXPAND)).status).toBe("applied");
  expect((await status(url)).expanded).toBeUndefined();
});

test("a collection that moult does not manage has to be adopted first", async () => {
  const { url, db } = await freshMongo();
  await db.collection("items").insertOne({ a: 1 });
  expect((await failure(auto(url, [items({ a })], EXPAND))).hint).toContain("Adopt it first");
});

test("other models are refused for an expanded collection, and work for the rest", async () => {
  const { url } = await mongoWithItems(items({ a, b }), [{}]);
  await auto(url, [items({ a })], EXPAND);
  expect((await failure(auto(url, [items({ a, at })], EXPAND))).message).toContain("items is expanded already");
  expect((await auto(url, [items({ a }), schema("others", { a })], EXPAND)).status).toBe("applied");
  expect((await status(url)).expanded).toHaveLength(1);
});

test("an expand with no steps is still the run that a rollback undoes", async () => {
  const { url, documents } = await mongoWithItems(items({ a, b }), [{ b: "kept" }]);
  expect((await auto(url, [items({ a })], EXPAND)).status).toBe("recorded");
  await rollback(url);
  expect([await documents("items"), (await status(url)).expanded]).toEqual([[{ b: "kept" }], undefined]);
});

test("the contract leaves someone else's index", async () => {
  const { url, db, indexes } = await mongoWithItems(items({ a: required }), [{ a: "1" }]);
  await db.collection("items").createIndex({ a: 1 }, { name: "theirs" });
  await auto(url, [items({ a: unique })], EXPAND);
  await auto(url, [items({ a: unique })]);
  expect(Object.keys(await indexes("items")).sort()).toEqual(["items_a_key", "theirs"]);
});
