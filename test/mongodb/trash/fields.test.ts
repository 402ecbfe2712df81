import { setTimeout } from "node:timers/promises";
import { Binary, BSONRegExp, Decimal128, Double, Long, MinKey, ObjectId, Timestamp, UUID } from "mongodb";
import { auto, check, embedsMany, emptyTrash, enumType, field, listTrash, plan, rollback, schema } from "moult";
import { describe, expect, test } from "vitest";
import { collectingWarnings, failure, freshMongo, mongoWithItems } from "../../support/mongodb.js";

const items = (fields: object, options: object = {}) =>
  schema("items", { name: field.text(), ...fields } as never, options as never);
const decimal = Decimal128.fromString;
const allow = ["data-loss"];
const Bare = items({});
const WithSecret = items({ secret: field.text() });
const entriesOf = async (url: string) => (await listTrash(url)).entries;

describe("a dropped field", () => {
  test("is still gated, and the plan says what is kept", async () => {
    const { url } = await mongoWithItems(WithSecret, [{ secret: "a" }, { secret: null }, {}]);
    const error = await failure(auto(url, [Bare], { trash: "30d" }));
    expect(error.hazards).toMatchObject([{ kind: "data-loss", rows: 1 }]);
    expect(error.plan.notes).toEqual([
      expect.stringMatching(/^The trash keeps the values of items\.secret for 30 days \(about \d+ B\)\.$/),
    ]);
    expect(await entriesOf(url)).toEqual([]);
    await auto(url, [Bare], { allow });
    const [entry] = await entriesOf(url);
    expect(entry).toMatchObject({ name: "items.secret", kind: "column", run: 2, rows: 2, byRollback: false });
    expect(Date.parse(entry.expiresAt) - Date.parse(entry.keptAt)).toBe(7 * 86_400_000);
  });

  test("comes back with the same bytes, under any _id", async () => {
    const inOrder = (...keys: string[]) => new Map(keys.map((key) => [key, 1]));
    const values = [
      ...[1, new Double(1), Long.fromInt(1), decimal("1.10"), new Double(-0), Number.NaN, "$name", null, [null], []],
      ...[new Date(0), new ObjectId(), new UUID(), new Binary(Buffer.from([255])), new BSONRegExp("a", "ix")],
      ...[new MinKey(), new Timestamp({ t: 1, i: 2 }), inOrder("b", "2026", "a.b", "$c"), [inOrder("z", "1")]],
    ];
    const ids = [null, "text", inOrder("shop", "2026"), new Double(0.5), new ObjectId()];
    const documents = [...values.map((any) => ({ any })), {}, ...ids.map((_id) => ({ _id, any: "x" }))];
    const { url, db } = await mongoWithItems(items({ any: field.jsonb({ default: 1 }) }), documents);
    const bytes = () =>
      db
        .collection("items")
        .find({}, { raw: true, sort: "_id" })
        .map((raw) => Buffer.from(raw as never).toString("hex"))
        .toArray();
    const before = await bytes();
    await auto(url, [Bare], { allow });
    expect(await db.collection("items").countDocuments({ any: { $exists: true } })).toBe(0);
    await rollback(url);
    expect(await bytes()).toEqual(before);
    expect(await entriesOf(url)).toEqual([]);
    expect(await db.listCollections({ name: /_trash_/ }).toArray()).toEqual([]);
  });

  test("comes back to a collection with a collation, also if its values are large", async () => {
    const { url, db, documents } = await freshMongo();
    await db.createCollection("items", { collation: { locale: "en", strength: 1 } });
    const rows = ["a", "B", "c"].map((letter) => ({ secret: letter.repeat(9_000_000) }));
    await db.collection("items").insertMany(rows.map((row) => ({ _id: row.secret[0], ...row })));
    await auto(url, [WithSecret]);
    await auto(url, [Bare], { allow });
    expect(await documents("items")).toEqual([{}, {}, {}]);
    await rollback(url);
    expect((await documents("items")).map(({ secret }, at) => secret === rows[at].secret)).toEqual([true, true, true]);
  });

  test("comes back beside what was written since", async () => {
    const { url, db, documents } = await mongoWithItems(WithSecret, [
      { secret: "a" },
      { secret: "b" },
      { secret: "c" },
    ]);
    await auto(url, [Bare], { allow });
    const collection = db.collection("items");
    await collection.updateOne({ _id: 0 }, { $set: { name: "changed" } });
    await collection.deleteOne({ _id: 1 });
    await collection.updateOne({ _id: 2 }, { $set: { secret: "newer" } });
    await collection.insertOne({ _id: 3, name: "new" });
    await rollback(url);
    expect(await documents("items")).toEqual([{ name: "changed", secret: "a" }, { secret: "newer" }, { name: "new" }]);
  });

  test("comes back required and unique", async () => {
    const Before = items({ code: field.text({ null: false, unique: true }) });
    const { url, documents } = await mongoWithItems(Before, [{ code: "a" }, { code: "b" }]);
    await auto(url, [Bare], { allow });
    await rollback(url);
    expect(await documents("items")).toEqual([{ code: "a" }, { code: "b" }]);
    expect((await check(url, [Before])).ok).toBe(true);
  });

  test("does not get its values back by being declared again", async () => {
    const { url, documents } = await mongoWithItems(WithSecret, [{ secret: "a" }]);
    await auto(url, [Bare], { allow });
    await auto(url, [WithSecret]);
    expect(await documents("items")).toEqual([{}]);
    await rollback(url, { step: 2 });
    expect(await documents("items")).toEqual([{ secret: "a" }]);
  });

  test("comes back to a collection that the same run has renamed", async () => {
    const { url, documents } = await mongoWithItems(WithSecret, [{ secret: "a" }]);
    await auto(url, [schema("goods", { name: field.text() }, { renamedFrom: "items" })], { allow });
    await rollback(url);
    expect(await documents("items")).toEqual([{ secret: "a" }]);
  });

  test.each([
    ["a unique index", items({ secret: field.text({ unique: true }) }), { secret: "a" }],
    [
      "the validator",
      items({ secret: field.text() }, { mongodb: { validator: { $nor: [{ secret: "a", name: "n" }] } } }),
      {},
    ],
  ])("that would break %s refuses the rollback, until its entry is emptied", async (_name, Before, written) => {
    const { url, db, exactly, options } = await mongoWithItems(Before, [{ secret: "a" }]);
    await auto(url, [Bare], { allow });
    await db.collection("items").updateOne({}, { $set: { name: "n" } });
    await db.collection("items").insertOne({ _id: 1, ...written });
    const before = [await exactly("items"), await options("items"), await entriesOf(url)];
    const error = await failure(rollback(url));
    expect(error).toMatchObject({ code: "refused", hint: expect.stringContaining("trash --empty items.secret") });
    expect([await exactly("items"), await options("items"), await entriesOf(url)]).toEqual(before);
    await emptyTrash(url, { names: ["items.secret"] });
    expect((await rollback(url)).status).toBe("rolled-back");
  });
});

describe("overwritten values", () => {
  const labels = (names: string[], options = {}) => field.enum(enumType("e", names, options));
  /** From, to, and the stored values. */
  const CASES = {
    rounded: [field.float(), field.integer(), [1.7, new Double(2), 3, null]],
    padded: [field.text(), field.bigint(), ["007", "7", "1e2"]],
    words: [field.text(), field.boolean(), ["Yes", "true", "0"]],
    cents: [field.decimal(), field.decimal({ precision: 6, scale: 2 }), [decimal("1.239"), decimal("1.5")]],
    narrowed: [field.bigint(), field.integer(), [Long.fromInt(1), 2]],
    day: [field.datetime(), field.date(), [new Date("2026-01-31T12:00Z"), new Date("2026-01-31")]],
    json: [field.jsonb(), field.text(), [5, "5", true]],
    list: [field.array(field.float()), field.array(field.integer()), [[1.5, 2], [new Double(1)], []]],
    embeds: [
      embedsMany({ n: field.float() }),
      embedsMany({ m: field.integer({ renamedFrom: "n" }) }),
      [[{ n: 1.5 }], [], [{}], [], []],
    ],
    merged: [labels(["a", "b"]), labels(["b"], { renamedLabels: { a: "b" } }), ["a", "b"]],
    filled: [field.text(), field.text({ null: false, backfill: "none" }), [null, "none", "x"]],
  };
  const column = (pick: (each: (typeof CASES)["rounded"]) => unknown) =>
    Object.fromEntries(
      Object.entries(CASES)
        .map(([name, each]) => [name, pick(each as never)])
        .filter(([, value]) => value !== undefined),
    );

  test("come back exactly", async () => {
    const documents = [0, 1, 2, 3, 4].map((at) => column((each) => each[2][at]));
    const { url, exactly } = await mongoWithItems(items(column((each) => each[0])), documents);
    const before = await exactly("items");
    await auto(url, [items(column((each) => each[1]))], { allow });
    expect((await entriesOf(url)).map(({ name, kind }) => `${name} ${kind}`).sort()).toEqual(
      Object.keys(CASES)
        .map((name) => `items.${name} values`)
        .sort(),
    );
    await rollback(url);
    expect(await exactly("items")).toEqual(before);
    expect(await entriesOf(url)).toEqual([]);
  });

  test("that were written since are converted back, also under a new name", async () => {
    const { url, db, documents } = await mongoWithItems(items({ a: field.text() }), [
      { a: "01" },
      { a: "02" },
      { a: "3" },
    ]);
    await auto(url, [items({ b: field.integer({ renamedFrom: "a" }) })], { allow });
    expect(await entriesOf(url)).toMatchObject([{ name: "items.b", rows: 2 }]);
    await db.collection("items").updateOne({ _id: 1 }, { $inc: { b: 10 } });
    await db.collection("items").insertOne({ _id: 3, b: 1 });
    await rollback(url);
    expect(await documents("items")).toEqual([{ a: "01" }, { a: "12" }, { a: "3" }, { a: "1" }]);
  });

  test("are not kept if a conversion gives them back", async () => {
    const { url } = await mongoWithItems(items({ a: field.integer(), b: field.text() }), [{ a: 1, b: "2" }]);
    const { plan } = await auto(url, [items({ a: field.bigint(), b: field.integer() })]);
    expect([plan.notes, await entriesOf(url)]).toEqual([[], []]);
  });

  test("come back as nulls from under a unique index that allows none", async () => {
    const Before = items({ code: field.text() });
    const { url, documents } = await mongoWithItems(Before, [{ code: null }, { code: "a" }]);
    await auto(url, [items({ code: field.text({ null: false, unique: true, backfill: "b" }) })]);
    await rollback(url);
    expect(await documents("items")).toEqual([{ code: null }, { code: "a" }]);
  });

  test("come back to a collection that the run adopted", async () => {
    const { url, db, documents } = await freshMongo();
    await db.collection("items").insertMany([{ code: "a" }, { code: null }, {}]);
    await auto(url, [items({ code: field.text({ null: false, backfill: "b" }) })]);
    await rollback(url);
    expect(await documents("items")).toEqual([{ code: "a" }, { code: null }, {}]);
  });
});

describe("a rollback with no entry", () => {
  const Before = items({ secret: field.text(), n: field.float() });
  const After = items({ n: field.integer() });

  test.each([
    ["the trash was off", { trash: false as const }, async () => {}],
    ["it was emptied", {}, (url: string) => emptyTrash(url)],
    ["it has expired", { trash: "0.2s" }, () => setTimeout(250)],
  ])("says so before it acts, if %s", async (_name, options, between) => {
    const { url, documents } = await mongoWithItems(Before, [{ secret: "a", n: 1.7 }]);
    await auto(url, [After], { allow, ...options });
    await between(url);
    const { warnings, onProgress } = collectingWarnings();
    const { undone } = await rollback(url, { dryRun: true, onProgress });
    expect(warnings).toEqual([
      expect.stringContaining("does not have the values of items.secret"),
      expect.stringContaining("does not have the old values of items.n"),
    ]);
    expect(undone[0].plan.notes).toEqual(warnings);
    await rollback(url);
    expect(await documents("items")).toEqual([{ n: 2 }]);
    expect(await entriesOf(url)).toEqual([]);
  });
});

describe("what a rollback drops", () => {
  async function rolledBack(options = {}) {
    const mongo = await mongoWithItems(Bare, [{}, {}, {}]);
    await auto(mongo.url, [WithSecret]);
    await mongo.db.collection("items").updateOne({ _id: 0 }, { $set: { secret: "a" } });
    await mongo.db.collection("items").updateOne({ _id: 1 }, { $set: { secret: null } });
    await rollback(mongo.url, { allow, ...options });
    return mongo;
  }

  test("comes back when auto makes it again", async () => {
    const { url, documents } = await rolledBack();
    expect(await entriesOf(url)).toMatchObject([{ name: "items.secret", byRollback: true, run: 2, rows: 2 }]);
    const { plan } = await auto(url, [WithSecret]);
    expect(plan.notes).toEqual([expect.stringContaining("brings back the values of items.secret")]);
    expect([await documents("items"), await entriesOf(url)]).toEqual([[{ secret: "a" }, { secret: null }, {}], []]);
  });

  test.each([
    ["another definition", items({ secret: field.integer() }), {}],
    ["the trash off", WithSecret, { trash: false as const }],
  ])("stays in the trash with %s", async (_name, model, options) => {
    const { url, documents } = await rolledBack();
    await auto(url, [model], options);
    expect([await documents("items"), (await entriesOf(url)).length]).toEqual([[{}, {}, {}], 1]);
    await auto(url, [Bare], { allow });
    expect((await plan(url, [WithSecret])).notes).toEqual([]);
  });

  test("is not kept if it is empty", async () => {
    const { url, db } = await mongoWithItems(Bare, [{}]);
    await auto(url, [WithSecret]);
    await rollback(url);
    expect(await db.listCollections({ name: /_trash/ }).toArray()).toEqual([]);
  });

  test("is not kept with the trash off, which still restores", async () => {
    const { url, db, documents } = await mongoWithItems(WithSecret, [{ secret: "a" }]);
    await auto(url, [items({ other: field.integer() })], { allow });
    await db.collection("items").updateOne({}, { $set: { other: 1 } });
    await rollback(url, { allow, trash: false });
    expect([await documents("items"), await entriesOf(url)]).toEqual([[{ secret: "a" }], []]);
  });

  test("includes the values that it rounds", async () => {
    const Wide = items({ n: field.float() });
    const { url, db, documents } = await mongoWithItems(items({ n: field.integer() }), [{ n: 1 }]);
    await auto(url, [Wide]);
    await db.collection("items").insertOne({ _id: 1, n: 1.7 });
    await rollback(url, { allow });
    expect(await documents("items")).toEqual([{ n: 1 }, { n: 2 }]);
    await auto(url, [Wide]);
    expect(await documents("items")).toEqual([{ n: 1 }, { n: 1.7 }]);
  });
});
