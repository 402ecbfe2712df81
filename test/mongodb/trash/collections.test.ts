import { setTimeout } from "node:timers/promises";
import { applyPlan, auto, check, field, index, listTrash, plan, pull, rollback, savePlan, schema } from "moult";
import { truncate } from "moult/mongodb";
import { createRepo } from "moult/repo";
import { describe, expect, onTestFinished, test } from "vitest";
import { collectingWarnings, failure, freshMongo, mongoOnOwnServers, mongoWithItems } from "../../support/mongodb.js";

const items = (fields: object, options: object = {}) => schema("items", fields as never, options as never);
const Other = schema("others", { name: field.text() });
const Item = items({ code: field.text({ null: false, unique: true }) });
const dropping = { allow: ["data-loss"], prune: true };
const entriesOf = async (url: string) => (await listTrash(url)).entries;

test.each([
  ["plain", {}],
  ["capped", { capped: { size: 102_400, max: 10 } }],
])("a %s collection comes back with its documents, indexes and options", async (_name, mongodb) => {
  const Before = items({ code: field.text({ null: false, unique: true }) }, { mongodb });
  const mongo = await mongoWithItems(Before, [{ code: "a", extra: 1 }, { code: "b" }]);
  const { url, db } = mongo;
  await db.collection("items").createIndex({ extra: 1 });
  const read = async () => [await mongo.exactly("items"), await mongo.indexes("items"), await mongo.options("items")];
  const before = await read();
  const { plan } = await auto(url, [Other], dropping);
  expect(plan.notes).toEqual([expect.stringMatching(/^The trash keeps the documents of items for 7 days \(about /)]);
  expect(await mongo.collections()).toEqual(["others"]);
  expect(await entriesOf(url)).toMatchObject([{ name: "items", kind: "table", rows: 2 }]);
  await rollback(url);
  expect([await read(), await entriesOf(url)]).toEqual([before, []]);
  expect((await check(url, [Before], { prune: true })).ok).toBe(true);
});

test("dropping and restoring a large collection reads few of its documents", async () => {
  const { url, db } = await mongoWithItems(
    Item,
    Array.from({ length: 30_000 }, (_, at) => ({ code: String(at) })),
  );
  await db.command({ profile: 2 });
  expect((await auto(url, [Other], dropping)).plan.hazards).toMatchObject([{ rows: 30_000 }]);
  await rollback(url);
  await db.command({ profile: 0 });
  const [most] = await db.collection("system.profile").find().sort({ docsExamined: -1 }).limit(1).toArray();
  expect(most.docsExamined).toBeLessThanOrEqual(10_000);
  expect(await db.collection("items").countDocuments()).toBe(30_000);
});

describe("on a server that looks for expired documents every second", () => {
  const fresh = mongoOnOwnServers({ args: ["--setParameter", "ttlMonitorSleepSecs=1"] });

  test("nothing expires in the trash, and the lifetimes come back", async () => {
    const { url, db, indexes, options } = await fresh();
    const Expiring = items(
      { at: field.datetime() },
      { indexes: [index("at", { mongodb: { expireAfterSeconds: 3 } })] },
    );
    await db.createCollection("items", { clusteredIndex: { key: { _id: 1 }, unique: true }, expireAfterSeconds: 4 });
    await auto(url, [Expiring]);
    const before = [await indexes("items"), await options("items")];
    await db.collection("items").insertOne({ at: new Date() });
    await db.collection("witness").createIndex({ at: 1 }, { expireAfterSeconds: 5 });
    await db.collection("witness").insertOne({ at: new Date() });
    await auto(url, [Other], dropping);
    while (await db.collection("witness").findOne()) await setTimeout(100);
    expect(await entriesOf(url)).toMatchObject([{ rows: 1 }]);
    await rollback(url);
    expect([await indexes("items"), await options("items")]).toEqual(before);
  });
});

test("the plan says what cannot be kept", async () => {
  const { url, db } = await freshMongo();
  const capped = (max: number) => items({}, { mongodb: { capped: { size: 102_400, max } } });
  const Reading = schema(
    "readings",
    { at: field.datetime({ null: false }) },
    { mongodb: { timeseries: { timeField: "at" } } },
  );
  await auto(url, [capped(10), Reading]);
  await db.collection("readings").insertOne({ at: new Date() });
  expect((await auto(url, [capped(5)], dropping)).plan.notes).toEqual([
    "The trash cannot keep the documents of readings: MongoDB cannot rename a time series.",
    expect.stringMatching(/^The trash cannot keep .* the collection items: the server deletes them/),
  ]);
  const { warnings, onProgress } = collectingWarnings();
  await rollback(url, { onProgress });
  expect(warnings).toEqual([expect.stringContaining("the collection comes back empty")]);
});

test("a collection that a writer has created under the name since is never replaced", async () => {
  const { url, db, documents } = await mongoWithItems(Item, [{ code: "old" }]);
  await auto(url, [Other], dropping);
  await db.collection("items").insertOne({ code: "new" });
  expect(await failure(rollback(url))).toMatchObject({ code: "refused", hint: expect.stringContaining("Rename") });
  expect(await documents("items")).toEqual([{ code: "new" }]);
  await db.collection("items").deleteMany({});
  await rollback(url);
  expect(await documents("items")).toEqual([{ code: "old" }]);
});

test("a collection comes back by being declared again only if a rollback dropped it", async () => {
  const { url, documents } = await mongoWithItems(Item, [{ code: "a" }]);
  await rollback(url, { allow: ["data-loss"] });
  expect(await entriesOf(url)).toMatchObject([{ name: "items", byRollback: true }]);
  expect((await plan(url, [items({ code: field.integer() })])).notes).toEqual([
    expect.stringContaining("They stay there"),
  ]);
  expect((await auto(url, [Item])).plan.notes).toEqual([expect.stringContaining("brings back the documents of items")]);
  expect([await documents("items"), (await auto(url, [Item])).status]).toEqual([[{ code: "a" }], "unchanged"]);
  await auto(url, [Other], dropping);
  await auto(url, [Other, Item]);
  expect(await documents("items")).toEqual([]);
  await rollback(url, { step: 2 });
  expect(await documents("items")).toEqual([{ code: "a" }]);
});

test("rollback --all needs no allowance for what it has brought back itself", async () => {
  const { url, db, collections } = await freshMongo();
  await auto(url, [items({})]);
  await auto(url, [items({ a: field.text(), b: field.text() })]);
  await db.collection("items").insertOne({ a: "1", b: "2" });
  await auto(url, [items({ a: field.text() })], dropping);
  await auto(url, [Other], dropping);
  await rollback(url, { all: true });
  expect(await collections()).toEqual([]);
  expect((await entriesOf(url)).map(({ name }) => name).sort()).toEqual(["items", "items.a", "items.b"]);
});

test("pull, check, a run with nothing to do and truncate do not see the trash", async () => {
  const { url } = await mongoWithItems(Item, [{ code: "a" }]);
  await auto(url, [Other], dropping);
  expect(JSON.stringify(await pull(url))).not.toMatch(/trash|items/);
  expect((await check(url, [Other], { prune: true })).ok).toBe(true);
  expect((await auto(url, [Other], { prune: true })).status).toBe("unchanged");
  const repo = createRepo(url);
  onTestFinished(() => repo.close());
  expect(await truncate(repo)).toEqual(["others"]);
  expect(await entriesOf(url)).toMatchObject([{ rows: 1 }]);
});

test("the next run that writes removes what has expired", async () => {
  const { url, db } = await mongoWithItems(Item, [{ code: "a" }]);
  await auto(url, [Other], { ...dropping, trash: "1s" });
  await setTimeout(1000);
  expect(await entriesOf(url)).toHaveLength(1);
  await auto(url, [Other, Item]);
  expect([await entriesOf(url), await db.listCollections({ name: /_trash_/ }).toArray()]).toEqual([[], []]);
});

test("an entry of a newer format is refused", async () => {
  const { url, db } = await mongoWithItems(Item, [{ code: "a" }]);
  await auto(url, [Other], dropping);
  await db.collection("schema_migrations_trash").updateOne({}, { $set: { format: 2 } });
  await expect(rollback(url)).rejects.toMatchObject({ code: "newer_format" });
});

test("a saved plan keeps for as long as it said", async () => {
  const { url } = await mongoWithItems(Item, [{ code: "a" }]);
  const saved = JSON.parse(JSON.stringify(await savePlan(url, [Other], { prune: true, trash: "1h" })));
  await applyPlan(url, saved, { allow: ["data-loss"] });
  const [{ keptAt, expiresAt }] = await entriesOf(url);
  expect(Date.parse(expiresAt) - Date.parse(keptAt)).toBe(3_600_000);
});
