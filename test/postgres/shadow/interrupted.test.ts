import { afterAll, beforeAll, expect, test } from "vitest";
import { auto, belongsTo, field, plan, schema, sql } from "../../../src/index.js";
import { createDatabase, type TestDatabase } from "../../support/database.js";
import { definitionsOf, expectSettled, sqlOf, sync, undo, wipe } from "../auto/support.js";
import { allValuesOf, cutAt, rowsOf, startsOfTransactions } from "../trash/support.js";
import { ONLINE } from "./support.js";

function models(isAfter: boolean) {
  const id = isAfter ? field.bigint({ primaryKey: true }) : field.integer({ primaryKey: true });
  const price = isAfter ? field.integer({ using: sql`price * 100` }) : field.decimal();
  const Shop = schema("shops", { id, price });
  return [Shop, schema("items", { shop: belongsTo(() => Shop) })];
}
const [before, after] = [models(false), models(true)];

let db: TestDatabase;
beforeAll(async () => {
  db = await createDatabase();
});
afterAll(() => db.cleanup());

async function fill() {
  await wipe(db);
  await sync(db, before);
  await db.query("INSERT INTO shops VALUES (1, 1.50), (2, NULL); INSERT INTO items (shop_id) VALUES (1), (2)");
}

const cut = (at: number) => cutAt(db, at, (client, given) => auto(client, after, { ...ONLINE, ...given }));
const state = async () => [await allValuesOf(db), await definitionsOf(db)];

async function cuts(): Promise<number[]> {
  await fill();
  const found = startsOfTransactions((await plan(db.url, after, ONLINE)).steps);
  expect(found.length).toBeGreaterThan(10);
  return found;
}

test("a run that is cut off at any step is finished by the next, with what was written in between", async () => {
  const points = await cuts();
  await sync(db, after, ONLINE);
  const definitions = await definitionsOf(db);
  for (const at of points) {
    await fill();
    await cut(at);
    await db.query("INSERT INTO shops (id) VALUES (3); INSERT INTO items (shop_id) VALUES (3)");
    const { plan: rest } = await auto(db.url, after, { onlineThreshold: 1 });
    expect(await rowsOf(db, "SELECT id, price FROM shops ORDER BY id"), `step ${at}`).toEqual([
      "(1,150)",
      "(2,)",
      "(3,)",
    ]);
    expect(await rowsOf(db, "SELECT shop_id FROM items ORDER BY id")).toEqual(["(1)", "(2)", "(3)"]);
    expect(await definitionsOf(db), `step ${at}`).toEqual(definitions);
    expect(sqlOf(rest).join()).not.toMatch(/shops ADD COLUMN/);
    await expectSettled(db, after);
  }
});

test("a rollback of a run that is cut off at any step leaves no shadow object", async () => {
  for (const at of await cuts()) {
    await fill();
    const original = await state();
    await cut(at);
    await undo(db, ONLINE);
    expect(await state(), `step ${at}`).toEqual(original);
    await expectSettled(db, before);
  }
});

test("a run with the old models clears away what an interrupted one left", async () => {
  for (const at of (await cuts()).slice(0, 8)) {
    await fill();
    const original = await state();
    await cut(at);
    await auto(db.url, before, { onlineThreshold: 1 });
    expect(await state(), `step ${at}`).toEqual(original);
  }
});
