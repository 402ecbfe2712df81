import { expect, test } from "vitest";
import { check, checkOffline } from "../../src/commands/auto/check.js";
import { generateMigration } from "../../src/commands/migrations/gen-migration.js";
import { rollback } from "../../src/commands/migrations/rollback.js";
import { migrate } from "../../src/commands/migrations/up.js";
import { belongsTo, emptyTrash, field, index, type Models, partition, schema, sql } from "../../src/index.js";
import { catalogOf, type Setup, setUp } from "./support.js";

async function generateAndRun({ db, options }: Setup, name: string, models: Models, online?: "always") {
  await generateMigration(name, { ...options, models, online });
  return (await migrate(db.url, options)).migrations;
}

test.each([undefined, "always" as const])("a down restores what the rows allow, online: %s", async (online) => {
  const Shop = schema("shops", {});
  const fields = {
    code: field.text({ primaryKey: true }),
    label: field.text({ null: false }),
    rank: field.integer({ default: 0, unique: true }),
    note: field.text(),
  };
  const checks = { noted: sql`note IS NOT NULL` };
  const first = [Shop, schema("items", { ...fields, shop: belongsTo(() => Shop) }, { checks })];
  const setup = await setUp();
  const { db, options } = setup;
  await generateAndRun(setup, "first", first);
  const before = await catalogOf(db);
  await generateAndRun(setup, "second", [schema("items", { shop_id: field.bigint() }, { primaryKey: false })], online);
  await rollback(db.url, options);
  expect(Object.keys(await catalogOf(db)).sort()).toEqual(Object.keys(before).sort());
  expect((await check(db.url, first, options)).plan.steps).toEqual([]);

  await db.query(
    "INSERT INTO shops VALUES (7); INSERT INTO items (code, label, rank, note, shop_id) VALUES ('a', 'a', 1, 'a', 7), ('b', 'b', 2, 'b', 7)",
  );
  await migrate(db.url, options);
  await rollback(db.url, options);
  const row = { code: null, label: null, rank: 0, note: null, shop_id: "7" };
  expect(await db.query("TABLE items")).toEqual([row, row]);
  await migrate(db.url, options);
  expect(await db.query("TABLE items")).toEqual([{ shop_id: "7" }, { shop_id: "7" }]);
});

test("a generated migration starts from what hand-written ones did", async () => {
  const setup = await setUp();
  const { db, options, add } = setup;
  await generateAndRun(setup, "first", [
    schema("items", { price: field.float(), old: field.text(), gone: field.text() }),
  ]);
  await db.query("INSERT INTO items (price, old) VALUES (1.5, 'kept')");
  add({
    "30000101000000_by_hand.sql": `-- migrate:up
      ALTER TABLE items ALTER price TYPE integer USING price * 100, DROP gone, ADD slug text, ADD unmodelled text;
      ALTER TABLE items RENAME old TO renamed;
      GRANT SELECT ON items TO CURRENT_USER;
      UPDATE items SET slug = 'a';
      CREATE INDEX by_slug ON items (slug);
      -- migrate:down
      ALTER TABLE items ALTER price TYPE float8 USING price / 100.0, ADD gone text, DROP slug, DROP unmodelled;
      ALTER TABLE items RENAME renamed TO old;`,
    "30000101000001_in_code.mjs": 'export const change = (m) => m.createTable("item_tags", {});',
  });
  const fields = {
    price: field.integer({ using: sql`price * 100` }),
    renamed: field.text({ renamedFrom: "old" }),
    slug: field.text({ null: false }),
    added: field.text(),
  };
  const models = [schema("items", fields, { indexes: [index("slug")] }), schema("item_tags", { tag: field.text() })];
  const ran = await generateAndRun(setup, "second", models);
  expect(ran.at(-1)?.sql.toSorted()).toEqual([
    "ALTER INDEX by_slug RENAME TO items_slug_index",
    "ALTER TABLE item_tags ADD COLUMN tag text",
    "ALTER TABLE items ADD COLUMN added text",
    "ALTER TABLE items ALTER COLUMN slug SET NOT NULL",
  ]);
  expect(await db.query("SELECT price, renamed, slug FROM items")).toEqual([
    { price: 150, renamed: "kept", slug: "a" },
  ]);
  expect(await check(db.url, models, { ...options, prune: true })).toMatchObject({ ok: true });
  expect(await checkOffline(models, options)).toMatchObject({ ok: true });

  await rollback(db.url, { ...options, step: 3 });
  expect(await db.query("SELECT price, old FROM items")).toEqual([{ price: 1.5, old: "kept" }]);
});

test("where a hand-written migration did it all, the generated one only records it", async () => {
  const setup = await setUp({ "1_a.sql": "-- migrate:up\nCREATE TABLE items (v text);" });
  const models = [schema("items", { v: field.text() }, { primaryKey: false })];
  expect((await generateAndRun(setup, "adopt", models)).at(-1)).toMatchObject({ sql: [], recordedOnly: true });
  expect(await checkOffline(models, setup.options)).toMatchObject({ ok: true });
});

test("a down runs where a key that it cannot restore is referenced", async () => {
  const Shop = schema("shops", { code: field.text({ primaryKey: true }) });
  const setup = await setUp();
  const { db, options } = setup;
  await generateAndRun(setup, "first", [Shop, schema("items", { shop: belongsTo(() => Shop) })]);
  await db.query("INSERT INTO shops VALUES ('a'), ('b'); INSERT INTO items (shop_id) VALUES ('a')");
  await generateAndRun(setup, "second", [schema("shops", {}), schema("items", {})]);
  await emptyTrash(db.url);
  await rollback(db.url, options);
  expect(await db.query("TABLE shops")).toEqual([{ code: null }, { code: null }]);
  await migrate(db.url, options);
});

test("the down of a new partition returns its rows to the default one", async () => {
  const Item = schema("items", {}, { partitionBy: { range: "id" } });
  const first = [Item, partition("rest", Item, "default")];
  const setup = await setUp();
  await generateAndRun(setup, "first", first);
  await setup.db.query("INSERT INTO items VALUES (1), (15)");
  await generateAndRun(setup, "second", [...first, partition("low", Item, { from: 0, to: 10 })]);
  await rollback(setup.db.url, setup.options);
  expect(await setup.db.value("SELECT sum(id)::integer FROM rest")).toBe(16);
});
