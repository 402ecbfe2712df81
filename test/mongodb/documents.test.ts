import { Binary, Decimal128, Double, Long, ObjectId, UUID } from "mongodb";
import { auto, check, embedsMany, embedsOne, enumType, field, index, plan, rollback, schema, status } from "moult";
import { describe, expect, test } from "vitest";
import { failure, freshMongo, stoppingAt } from "../support/mongodb.js";

const items = (fields: object, options: object = {}) => schema("items", fields as never, options as never);
const decimal = Decimal128.fromString;
const UUID_TEXT = "0190c1a2-7b3c-7def-8123-456789abcdef";
const HEX = "65a1b2c3d4e5f60718293a4b";

async function withDocuments(model: unknown, documents: object[]) {
  const mongo = await freshMongo();
  await auto(mongo.url, [model as never]);
  await mongo.db.collection("items").insertMany(
    documents.map((document, _id) => ({ _id, ...document })),
    { bypassDocumentValidation: true },
  );
  return mongo;
}

describe("conversions", () => {
  const cents = field.decimal({ precision: 6, scale: 2 });
  /** From, to, a stored value, and what it becomes. */
  const EXACT = [
    [field.integer(), field.bigint(), 5, Long.fromInt(5)],
    [field.integer(), field.text(), -5, "-5"],
    [field.text(), field.bigint(), "9007199254740993", Long.fromString("9007199254740993")],
    [field.text(), field.decimal(), "1.10", decimal("1.10")],
    [field.text(), field.float(), "0.1", new Double(0.1)],
    [field.float(), field.decimal(), 0.1, decimal("0.1")],
    [field.float(), field.text(), 0.30000000000000004, "0.30000000000000004"],
    [field.float(), field.bigint(), new Double(2 ** 60), Long.fromString("1152921504606846976")],
    [field.bigint(), field.float(), Long.fromString("1152921504606846976"), new Double(2 ** 60)],
    [field.decimal(), cents, decimal("1.5"), decimal("1.50")],
    [field.text(), field.boolean(), "False", false],
    [field.text(), field.datetime(), "2026-01-31T12:00:00.123+01:00", new Date("2026-01-31T11:00:00.123Z")],
    [field.text(), field.date(), "2026-01-31", new Date("2026-01-31")],
    [field.date(), field.text(), new Date("2026-01-31"), "2026-01-31"],
    [field.text(), field.uuid(), UUID_TEXT, new UUID(UUID_TEXT)],
    [field.uuid(), field.text(), new UUID(UUID_TEXT), UUID_TEXT],
    [field.text(), field.objectId(), HEX, new ObjectId(HEX)],
    [field.text(), field.binary(), "é", new Binary(Buffer.from("é"))],
    [field.array(field.text()), field.array(field.bigint()), ["1", null], [Long.fromInt(1), null]],
  ] as const;
  const ROUNDED = [
    [field.float(), field.bigint(), 1.7, Long.fromInt(2)],
    [field.bigint(), field.float(), Long.fromString("9007199254740993"), new Double(9007199254740992)],
    [field.decimal(), field.float(), decimal("0.12345678901234567890"), new Double(0.12345678901234568)],
    [field.decimal(), cents, decimal("1.239"), decimal("1.24")],
    [field.datetime(), field.date(), new Date("2026-01-31T12:00Z"), new Date("2026-01-31")],
    [field.text(), field.datetime(), "2026-01-31T12:00:00.1234Z", new Date("2026-01-31T12:00:00.123Z")],
    [field.integer(), field.boolean(), 2, true],
    [field.text(), field.bigint(), "01234", Long.fromInt(1234)],
    [field.enum(enumType("e", ["a", "b"])), field.enum(enumType("e", ["b"], { renamedLabels: { a: "b" } })), "a", "b"],
  ] as const;
  const UNFIT = [
    [field.text(), field.integer(), "abc"],
    [field.text(), field.float(), ""],
    [field.bigint(), field.integer(), Long.fromString("4294967296")],
    [field.float(), field.integer(), Number.NaN],
    [field.text(), field.boolean(), "maybe"],
    [field.text(), field.datetime(), "01/02/2026"],
    [field.text(), field.date(), "2026-02-30"],
    [field.text(), field.string({ size: 2 }), "long"],
    [field.decimal(), cents, decimal("10000")],
    [field.binary(), field.text(), new Binary(Buffer.from([255]))],
    [field.text(), field.array(field.text()), "a"],
  ] as const;

  /** A field for each case, in a document with its value, one with null, and one without it. */
  async function prepare(cases: readonly (readonly unknown[])[]) {
    const column = (at: number) =>
      Object.fromEntries(cases.map((each, index) => [`f${index}`, at < 0 ? null : each[at]]));
    const mongo = await withDocuments(items(column(0)), [column(2), column(-1), {}]);
    const stored = () =>
      mongo.db
        .collection("items")
        .find({}, { sort: "_id", projection: { _id: 0 }, promoteValues: false })
        .toArray();
    const plainly = (documents: object[]) =>
      documents.map((document) =>
        Object.entries(document).map(([key, value]) => `${key} ${value?.constructor.name} ${JSON.stringify(value)}`),
      );
    return {
      url: mongo.url,
      After: items(column(1)),
      read: async () => plainly(await stored()),
      converted: plainly([column(3), column(-1), {}]),
    };
  }

  test("those that lose nothing just run", async () => {
    const { url, After, read, converted } = await prepare(EXACT);
    await auto(url, [After]);
    expect(await read()).toEqual(converted);
    expect((await auto(url, [After])).status).toBe("unchanged");
  });

  test("those that round are hazards", async () => {
    const { url, After, read, converted } = await prepare(ROUNDED);
    const before = await read();
    const error = await failure(auto(url, [After]));
    expect([error.hazards.map((hazard) => hazard.rows), error.plan.problems]).toEqual([ROUNDED.map(() => 1), []]);
    expect(await read()).toEqual(before);
    await auto(url, [After], { allow: ["data-loss"] });
    expect(await read()).toEqual(converted);
  });

  test("values that do not fit refuse the run, whatever is allowed", async () => {
    const { url, After, read } = await prepare(UNFIT);
    const before = await read();
    const { plan } = await failure(auto(url, [After], { allow: ["all"] }));
    expect(plan.problems.map(({ object }) => object.split(".").at(-1))).toEqual(UNFIT.map((_case, at) => `f${at}`));
    expect(await read()).toEqual(before);
  });

  test("a value that comes after the check is not rounded", async () => {
    const { url, db, documents } = await withDocuments(items({ n: field.float() }), [{ n: 1 }]);
    const After = items({ n: field.integer() });
    const onPlan = async () => void (await db.collection("items").insertOne({ n: 1.5 }));
    await expect(auto(url, [After], { onPlan })).rejects.toMatchObject({ code: "data_changed" });
    expect(await documents("items")).toEqual([{ n: 1 }, { n: 1.5 }]);
    expect((await failure(auto(url, [After]))).hazards).toMatchObject([{ rows: 1 }]);
  });
});

describe("renames", () => {
  const Before = items({ a: field.text() });
  const After = items({ b: field.text({ renamedFrom: "a" }) });

  test("a value under the new name is never overwritten", async () => {
    const { url, db, documents } = await withDocuments(Before, [
      { a: "1" },
      { a: "2", b: "2" },
      { a: null, b: "3" },
      { a: "4", b: null },
      { a: "old", b: "new" },
    ]);
    expect((await failure(auto(url, [After], { allow: ["all"] }))).message).toContain(
      "different values under a and b: _id 4",
    );
    await db.collection("items").deleteOne({ _id: 4 });
    await auto(url, [After]);
    expect(await documents("items")).toEqual([{ b: "1" }, { b: "2" }, { b: "3" }, { b: "4" }]);
  });

  test("two values that meet during the run both stay, with a warning", async () => {
    const { url, db, documents } = await withDocuments(Before, [{ a: "old" }]);
    const warnings: string[] = [];
    await auto(url, [After], {
      onPlan: async () => void (await db.collection("items").updateOne({}, { $set: { b: "new" } })),
      onProgress: (event) => event.type === "warning" && warnings.push(event.message),
    });
    expect(await documents("items")).toEqual([{ a: "old", b: "new" }]);
    expect(warnings).toEqual([expect.stringContaining("Both values are kept")]);
  });

  test("a field that no validator named is renamed, and back", async () => {
    const { url, db, documents } = await freshMongo();
    await db.collection("items").insertOne({ a: "1" });
    await auto(url, [After]);
    expect(await documents("items")).toEqual([{ b: "1" }]);
    await rollback(url);
    expect(await documents("items")).toEqual([{ a: "1" }]);
  });

  test.each([
    ["a renamedFrom that is left over moves nothing", [{ b: "1" }], [{ b: "1" }]],
    [
      "values that were under the new name stay there",
      [{ a: "1" }, { b: "2" }],
      [
        { a: "1", b: "1" },
        { a: "2", b: "2" },
      ],
    ],
  ])("in an undo, %s", async (_name, before, after) => {
    const { url, db, documents } = await freshMongo();
    await db.collection("items").insertMany(structuredClone(before));
    await auto(url, [After]);
    await rollback(url);
    expect(await documents("items")).toEqual(after);
  });

  test("a document moves whatever the order of the keys in its _id", async () => {
    const { url, documents } = await withDocuments(Before, [
      {
        _id: new Map([
          ["shop", 1],
          ["2026", 1],
        ]),
        a: "1",
      },
    ]);
    await auto(url, [After]);
    expect(await documents("items")).toEqual([{ b: "1" }]);
  });

  test("fields inside embeds are renamed, converted and filled, and back", async () => {
    const inner = { n: field.integer() };
    const changed = { count: field.text({ renamedFrom: "n" }), unit: field.text({ null: false, default: "kg" }) };
    const First = items({ one: embedsOne(inner), many: embedsMany(inner) });
    const { url, documents } = await withDocuments(First, [
      { one: { n: 1, x: 0 }, many: [{ n: 2 }, {}] },
      { one: null, many: [] },
    ]);
    await auto(url, [items({ one: embedsOne(changed), many: embedsMany(changed) })]);
    expect(await documents("items")).toEqual([
      { one: { count: "1", x: 0, unit: "kg" }, many: [{ count: "2", unit: "kg" }, { unit: "kg" }] },
      { one: null, many: [] },
    ]);
    await rollback(url);
    expect((await documents("items"))[0]).toMatchObject({ one: { n: 1, x: 0 }, many: [{ n: 2 }, {}] });
  });
});

test("an undo leaves the values that a field had before it was declared", async () => {
  const { url, documents } = await withDocuments(items({ a: field.text() }), [{ a: "1", extra: 7 }]);
  await auto(url, [items({ a: field.text(), extra: field.integer() })]);
  await rollback(url);
  expect(await documents("items")).toEqual([{ a: "1", extra: 7 }]);
});

describe("an interrupted run", () => {
  const Before = items(
    { a: field.integer({ null: false, unique: true }), gone: field.text() },
    { indexes: [index("gone", { name: "same" })] },
  );
  const After = schema(
    "goods",
    { b: field.text({ null: false, unique: true, renamedFrom: "a" }), c: field.integer({ null: false, default: 1 }) },
    { renamedFrom: "items", indexes: [index("c", { name: "same" })] },
  );
  const rows = [{ a: 1, gone: "x" }, { a: 2 }];
  const allow = ["data-loss"];

  async function atEachStep(work: (mongo: Awaited<ReturnType<typeof withDocuments>>) => Promise<void>) {
    const { steps } = await plan((await withDocuments(Before, rows)).url, [After]);
    for (const at of steps.keys()) {
      const mongo = await withDocuments(Before, rows);
      await expect(auto(mongo.url, [After], { allow, ...stoppingAt(at) })).rejects.toMatchObject({
        code: "interrupted",
      });
      expect((await status(mongo.url)).entries.at(-1)?.state).toBe("interrupted");
      await work(mongo);
    }
  }

  test("is finished by the next from any step, and can then be undone", async () => {
    await atEachStep(async ({ url, documents, indexes, options }) => {
      await auto(url, [After], { allow });
      expect(await documents("goods")).toEqual([
        { b: "1", c: 1 },
        { b: "2", c: 1 },
      ]);
      expect(Object.keys(await indexes("goods")).sort()).toEqual(["goods_b_key", "same"]);
      expect(await options("goods")).toMatchObject({ validationLevel: "strict" });
      expect((await auto(url, [After], { prune: true })).status).toBe("unchanged");
      expect((await status(url)).entries.map(({ state }) => state)).toEqual(["applied", "applied"]);
      await rollback(url, { allow });
      expect(await documents("items")).toEqual(rows);
      expect((await check(url, [Before], { prune: true })).ok).toBe(true);
    });
  });

  test("is undone from any step", async () => {
    await atEachStep(async ({ url, documents, indexes }) => {
      await rollback(url, { allow });
      expect(await documents("items")).toEqual(rows);
      expect(await indexes("items")).toEqual({
        items_a_key: { key: { a: 1 }, unique: true },
        same: { key: { gone: 1 } },
      });
      expect((await auto(url, [Before], { prune: true })).status).toBe("unchanged");
    });
  });

  test("is not finished by models that send its values elsewhere", async () => {
    const { url } = await withDocuments(Before, rows);
    await failure(auto(url, [After], { allow, ...stoppingAt(4) }));
    await expect(auto(url, [Before], { allow })).rejects.toMatchObject({ code: "unfinished_run" });
  });
});
