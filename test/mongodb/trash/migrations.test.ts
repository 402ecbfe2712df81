import { down, field, index, listTrash, RefusedError, up } from "moult";
import type { MigrationBuilder } from "moult/mongodb";
import { expect, test } from "vitest";
import { collectingWarnings, failure, freshMongo } from "../../support/mongodb.js";

const FIELDS = { code: field.text(), n: field.text() };
const ROWS = [{ code: "a", n: "1e1" }, { code: null, n: "2" }, {}];

async function withItems() {
  const mongo = await freshMongo();
  await up(mongo.url, 1, { change: (m: MigrationBuilder) => m.createTable("items", FIELDS) });
  await mongo.db.collection("items").insertMany(ROWS.map((row, _id) => ({ _id, ...row })));
  return mongo;
}

test("the reverse of a change brings back what each of its calls dropped or overwrote", async () => {
  const { url, documents } = await withItems();
  function change(m: MigrationBuilder): void {
    m.alterColumn("items", "n", field.integer(), { from: field.text() });
    m.alterColumn("items", "n", field.bigint(), { from: field.integer() });
    m.dropColumn("items", "code", field.text());
    m.addColumn("items", "code", field.text({ default: "second" }));
    m.dropColumn("items", "code", field.text());
    m.dropTable("items", { n: field.bigint() });
    m.createTable("items", { other: field.text() });
    m.addColumn("items", "more", field.text());
  }
  await up(url, 2, { change });
  expect((await listTrash(url)).entries.map(({ name, kind, migration, run }) => [name, kind, migration, run])).toEqual([
    ["items.n", "values", "2", 2],
    ["items.code", "column", "2", 2],
    ["items.code", "column", "2", 2],
    ["items", "table", "2", 2],
  ]);
  const { warnings, onProgress } = collectingWarnings();
  await down(url, 2, { change }, { onProgress });
  expect([await documents("items"), warnings]).toEqual([ROWS, []]);
  expect((await listTrash(url)).entries).toMatchObject([{ name: "items.code", byRollback: true, rows: 3 }]);
});

test("a down may declare what came back with its collection, and more", async () => {
  const { url, db, documents, indexes } = await withItems();
  await db.collection("items").createIndex({ code: 1 }, { name: "by_code" });
  const migration = {
    up(m: MigrationBuilder) {
      m.dropColumn("items", "n");
      m.dropTable("items");
    },
    down(m: MigrationBuilder) {
      m.createTable("items", { n: field.text() }, { indexes: [index("n", { name: "by_n" })] });
      m.addColumn("items", "code", field.text());
      m.createIndex("items", index("code", { name: "by_code" }));
    },
  };
  await up(url, 2, migration);
  await down(url, 2, migration);
  expect([await documents("items"), Object.keys(await indexes("items"))]).toEqual([ROWS, ["by_code", "by_n"]]);
});

test("values that do not fit refuse a down, and nothing is changed", async () => {
  const { url, exactly } = await withItems();
  const migration = {
    up: (m: MigrationBuilder) => m.dropColumn("items", "code"),
    down: (m: MigrationBuilder) => m.addColumn("items", "code", field.integer()),
  };
  await up(url, 2, migration);
  const before = await exactly("items");
  const error = await failure(down(url, 2, migration));
  expect(error).toBeInstanceOf(RefusedError);
  expect([error.hint, await exactly("items")]).toEqual([expect.stringContaining("--empty items.code"), before]);
});

test("a down warns of what its up did not keep, and takes nothing from an earlier up", async () => {
  const { url, db, documents } = await withItems();
  function change(m: MigrationBuilder): void {
    m.dropColumn("items", "code", field.text());
    m.alterColumn("items", "n", field.integer(), { from: field.text() });
  }
  await up(url, 2, { change });
  await down(url, 2, { up: change, down: (m: MigrationBuilder) => m.alterColumn("items", "n", field.text()) });
  await db.collection("items").updateOne({ _id: 0 }, { $set: { code: "b" } });
  await up(url, 2, { change }, { trash: false });
  const { warnings, onProgress } = collectingWarnings();
  await down(url, 2, { change }, { onProgress });
  expect(warnings).toEqual([expect.stringContaining("old values of items.n"), expect.stringContaining("items.code")]);
  expect(await documents("items")).toEqual([{ n: "10" }, { n: "2" }, {}]);
});

test("a migration that stops in the middle of a drop or a restore finishes with the same entry", async () => {
  const { url, db } = await withItems();
  const collection = db.collection("items");
  await collection.insertMany(Array.from({ length: 2500 }, (_, at) => ({ code: `c${at}` })));
  const migration = { change: (m: MigrationBuilder) => m.dropColumn("items", "code", field.text()) };
  const count = () => collection.countDocuments({ code: { $exists: true } });
  for (const [run, atEnd] of [[up, 0] as const, [down, 2502] as const]) {
    const controller = new AbortController();
    const onProgress = ({ type }: { type: string }) => type === "progress" && controller.abort();
    await failure(run(url, 2, migration, { signal: controller.signal, onProgress }));
    expect([0, 2502]).not.toContain(await count());
    await run(url, 2, migration);
    expect(await count()).toBe(atEnd);
    expect((await listTrash(url)).entries).toMatchObject(atEnd === 0 ? [{ rows: 2502, run: 3 }] : []);
  }
});
