import { setTimeout } from "node:timers/promises";
import { auto, check, field, listTrash, plan, rollback, schema, status } from "moult";
import { createRepo } from "moult/repo";
import { describe, expect, onTestFinished, test } from "vitest";
import { failure, freshMongo, mongoOnOwnServers, type TestMongo } from "../support/mongodb.js";
import { scratchProject } from "../support/project.js";

const DOCUMENTS = 5000;
const items = (fields: object, mongodb: object = {}) =>
  schema("items", { tenant: field.integer({ null: false }), ...fields }, { mongodb });
const before = { a: field.integer({ null: false }) };
const after = { b: field.bigint({ null: false, renamedFrom: "a" }) };

async function fill({ url, db }: TestMongo, mongodb: object = {}): Promise<void> {
  await auto(url, [items(before, mongodb)]);
  await db.collection("items").insertMany(Array.from({ length: DOCUMENTS }, (_, a) => ({ tenant: a, a })));
}

const countMoved = ({ db }: TestMongo) =>
  db
    .collection("items")
    .countDocuments({ a: { $exists: false }, b: { $type: "long" }, $expr: { $eq: ["$b", "$tenant"] } });

describe("a single server", () => {
  const fresh = mongoOnOwnServers({ topology: "single" });

  test("16 racing processes apply once", async () => {
    const mongo = await fresh();
    await fill(mongo);
    const project = await scratchProject({
      "models.ts": `import { field, schema } from "moult";
        export const Item = schema("items", { tenant: field.integer({ null: false }), b: field.bigint({ null: false, renamedFrom: "a" }) });`,
    });
    const outcomes = await Promise.all(
      Array.from({ length: 16 }, () => project.run(["auto", "--schema", "models.ts", "--url", mongo.url])),
    );
    expect(outcomes.map(({ code }) => code)).toEqual(Array(16).fill(0));
    expect((await status(mongo.url)).entries).toHaveLength(2);
    expect(await countMoved(mongo)).toBe(DOCUMENTS);
  });

  test("a shard key is only an index, and a transaction is a clear error", async () => {
    const { url } = await fresh();
    const Item = items({}, { shardKey: { tenant: "hashed" } });
    expect((await auto(url, [Item])).plan.notes).toEqual([expect.stringContaining("no sharded cluster")]);
    expect((await auto(url, [Item])).status).toBe("unchanged");
    const repo = createRepo(url);
    onTestFinished(() => repo.close());
    await expect(repo.transaction(() => {})).rejects.toMatchObject({ code: "no_transactions" });
  });
});

describe("a replica set", () => {
  const fresh = mongoOnOwnServers({ topology: "replica set", members: 3 });

  test("a run carries on through a step-down", async () => {
    const mongo = await fresh();
    await fill(mongo);
    const admin = mongo.client.db("admin");
    const { primary } = await admin.command({ hello: 1 });
    let steppingDown: Promise<unknown> | undefined;
    await auto(mongo.url, [items(after)], {
      onProgress(event) {
        if (event.type === "progress") steppingDown ??= admin.command({ replSetStepDown: 30 });
      },
    });
    await steppingDown;
    expect(await countMoved(mongo)).toBe(DOCUMENTS);
    expect((await admin.command({ hello: 1 })).primary).not.toBe(primary);
    expect((await check(mongo.url, [items(after)])).ok).toBe(true);
  });
});

describe("a sharded cluster", () => {
  const fresh = mongoOnOwnServers({ topology: "sharded" });

  test("shardKey shards the collection, whose documents are then migrated on every shard", async () => {
    const mongo = await fresh();
    const sharded = { shardKey: { tenant: "hashed" } };
    await fill(mongo, sharded);
    expect(
      await mongo.db
        .collection("items")
        .aggregate([{ $collStats: { count: {} } }, { $match: { count: { $gt: 0 } } }])
        .toArray(),
    ).toHaveLength(2);
    await auto(mongo.url, [items(after, sharded)]);
    expect(await countMoved(mongo)).toBe(DOCUMENTS);
    expect((await auto(mongo.url, [items(after, sharded)])).status).toBe("unchanged");

    const repo = createRepo(mongo.url);
    onTestFinished(() => repo.close());
    const Item = items(after, sharded);
    const row = await repo.transaction((tx) => tx.insert(Item, { tenant: -1, b: 1 }));
    expect(await repo.delete(await repo.update(row, { b: 2 } as never))).toMatchObject({ b: "2" });
    await rollback(mongo.url);
    expect(await mongo.db.collection("items").countDocuments({ a: { $type: "int" } })).toBe(DOCUMENTS);
  });

  test("a sharded collection and the values of its fields come back from the trash", async () => {
    const mongo = await fresh();
    const { url, db, client, exactly } = mongo;
    const sharded = { shardKey: { region: "hashed" } };
    const region = field.integer();
    const Before = items({ region, a: field.float(), secret: field.text() }, sharded);
    await auto(url, [Before]);
    const rows = Array.from({ length: 1500 }, (_, at) => ({ tenant: at, region: at, a: at + 0.25, secret: `s${at}` }));
    await db.collection("items").insertMany([...rows, { tenant: -1, secret: "it has no shard key" }]);
    const before = await exactly("items");
    const options = { allow: ["data-loss"], prune: true };
    await auto(url, [items({ region, a: field.integer() }, sharded)], options);
    await auto(url, [schema("others", {})], options);
    expect((await listTrash(url)).entries.map(({ name, rows }) => [name, rows])).toEqual([
      ["items.a", 1500],
      ["items.secret", 1501],
      ["items", 1501],
    ]);
    await rollback(url, { step: 2 });
    expect(await exactly("items")).toEqual(before);
    const shardedCollections = client.db("config").collection("collections");
    expect(await shardedCollections.findOne({ _id: `${mongo.name}.items` })).toMatchObject({ key: sharded.shardKey });
    expect((await check(url, [Before])).ok).toBe(true);

    const twins = rows.slice(0, 20).map((row) => ({ ...row, _id: "twin" }));
    await expect(db.collection("items").insertMany(twins, { ordered: false })).rejects.toMatchObject({
      insertedCount: 2,
    });
    expect((await plan(url, [items({ region, a: field.float() }, sharded)])).notes).toEqual([
      "The trash cannot keep the values of items.secret: documents on different shards have the same _id.",
    ]);
  });

  test("a collection with documents is sharded, and its key grows but does not change", async () => {
    const mongo = await fresh();
    await fill(mongo);
    await auto(mongo.url, [items(before, { shardKey: { tenant: 1 } })]);
    const Refined = items(before, { shardKey: { tenant: 1, a: 1 } });
    await auto(mongo.url, [Refined]);
    expect(
      (
        await mongo.client
          .db("config")
          .collection("collections")
          .findOne({ _id: `${mongo.name}.items` })
      )?.key,
    ).toEqual({ tenant: 1, a: 1 });
    expect((await check(mongo.url, [Refined])).ok).toBe(true);
    await expect(plan(mongo.url, [items(before, { shardKey: { a: 1 } })])).rejects.toMatchObject({
      code: "unsupported_change",
    });
    expect(
      (await plan(mongo.url, [items({ a: field.text({ null: false }) }, Refined.options.mongodb)])).problems,
    ).toMatchObject([{ rows: DOCUMENTS }]);
    await rollback(mongo.url, { step: 2 });
    expect(await mongo.db.collection("items").countDocuments()).toBe(DOCUMENTS);
  });
});

test("a runner that has lost its lease stops, and writes nothing more", async () => {
  const mongo = await freshMongo();
  await fill(mongo);
  const leases = mongo.db.collection("schema_migrations_lock");
  async function onPlan(): Promise<void> {
    await leases.updateOne({}, { $set: { owner: "another" } });
    await setTimeout(2100);
  }
  expect(await failure(auto(mongo.url, [items(after)], { onPlan }))).toMatchObject({ code: "lock_lost" });
  expect([await countMoved(mongo), await leases.countDocuments({ owner: "another" })]).toEqual([0, 1]);
});

test("behind an open transaction a run lets writers pass, and gives up at its deadline", async () => {
  const mongo = await freshMongo();
  await fill(mongo);
  const session = mongo.client.startSession();
  session.startTransaction();
  await mongo.db.collection("items").insertOne({ tenant: -1, a: -1 }, { session });
  const waits: Promise<unknown>[] = [];
  const onProgress = ({ type }: { type: string }) =>
    type === "waiting-for-lock" &&
    waits.push(mongo.db.collection("items").updateOne({ a: 1 }, { $set: { seen: true } }));
  await expect(auto(mongo.url, [items(after)], { lockDeadline: 1000, onProgress })).rejects.toMatchObject({
    code: "lock_timeout",
  });
  expect((await Promise.all(waits)).length).toBeGreaterThan(1);
  await session.commitTransaction();
  await session.endSession();
  await auto(mongo.url, [items(after)]);
  expect(await countMoved(mongo)).toBe(DOCUMENTS + 1);
});

test("an index build does not queue behind an open transaction either", async () => {
  const { url, client, db } = await freshMongo();
  await auto(url, [items(before)]);
  const session = client.startSession();
  session.startTransaction();
  await db.collection("items").insertOne({ tenant: 1, a: 1 }, { session });
  const Indexed = items({ a: field.integer({ null: false, unique: true }) });
  await expect(auto(url, [Indexed], { lockDeadline: 300 })).rejects.toMatchObject({ code: "lock_timeout" });
  await session.endSession();
});
