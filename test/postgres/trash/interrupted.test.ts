import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { auto, belongsTo, field, plan, rollback, schema, sql } from "../../../src/index.js";
import { createDatabase, type TestDatabase } from "../../support/database.js";
import { definitionsOf, expectSettled, makeAwkward, sync, undo, wipe } from "../auto/support.js";
import { allValuesOf, cutAt, rowsOf, startsOfTransactions } from "./support.js";

const Shop = schema("shops", {});
const before = [
  Shop,
  schema("logs", { shop: belongsTo(() => Shop) }),
  schema("items", { secret: field.text({ null: false, unique: true }), price: field.decimal(), size: field.integer() }),
];
const after = [
  Shop,
  schema("items", {
    price: field.integer({ using: sql`price * 100` }),
    size: field.integer({ null: false, backfill: 0 }),
  }),
];
const options = { prune: true, allow: ["all"], online: "always" as const };

let db: TestDatabase;
beforeAll(async () => {
  db = await makeAwkward(await createDatabase());
});
afterAll(() => db.cleanup());

async function fill() {
  await wipe(db);
  await sync(db, before);
  await db.query(`INSERT INTO shops VALUES (1); INSERT INTO logs (shop_id) VALUES (1);
    INSERT INTO items (secret, price, size) VALUES ('a', 1.50, NULL), ('b', NULL, 0)`);
  return [await allValuesOf(db), await definitionsOf(db)];
}

test("a drop that is cut off at any step loses nothing, whether it is finished or rolled back", async () => {
  await fill();
  const cuts = startsOfTransactions((await plan(db.url, after, options)).steps);
  expect(cuts.length).toBeGreaterThan(5);
  for (const at of cuts) {
    for (const finishes of [true, false]) {
      const original = await fill();
      await cutAt(db, at, (client, given) => auto(client, after, { ...options, ...given }));
      if (finishes) await sync(db, after, options);
      await undo(db, options);
      expect([await allValuesOf(db), await definitionsOf(db)], `step ${at}`).toEqual(original);
    }
  }
});

test("a restore that is cut off at any step is finished by the next rollback", async () => {
  await fill();
  await sync(db, after, options);
  const [undone] = (await rollback(db.url, { ...options, dryRun: true })).undone;
  const cuts = startsOfTransactions(undone?.kind === "auto" ? (undone.plan?.steps ?? []) : []);
  expect(cuts.length).toBeGreaterThan(5);
  for (const at of cuts) {
    const original = await fill();
    await sync(db, after, options);
    await cutAt(db, at, (client, given) => rollback(client, { ...options, ...given }));
    await undo(db, options);
    expect([await allValuesOf(db), await definitionsOf(db)], `step ${at}`).toEqual(original);
    await expectSettled(db, before);
  }
});

test("every write that commits while a column is copied comes back, from a writer with no rights in the trash", async () => {
  const ROWS = 20_000;
  const withColumn = [schema("t", { n: field.integer(), at: field.datetime() })];
  await wipe(db);
  await sync(db, withColumn);
  const role = await db.createRole();
  await db.query(
    `INSERT INTO t (n, at) SELECT 0, '2024-01-02' FROM generate_series(1, ${ROWS}); GRANT ALL ON t TO ${role.name}`,
  );
  const writer = await db.connect();
  await writer.query(`SET ROLE ${role.name}; SET default_transaction_isolation = 'read committed'`);
  const days = new Map<number, number>();
  let isDone = false;
  async function write(): Promise<void> {
    const ids = fc.sample(fc.integer({ min: 1, max: ROWS }), { seed: 1, numRuns: 1000 });
    for (let count = 0; !isDone; count += 1) {
      const id = ids[count % ids.length] as number;
      const change =
        count % 2 === 0 ? `at = make_timestamptz(2024, 1, ${1 + (count % 12)}, 0, 0, 0, 'UTC')` : "n = n + 1";
      const result = await writer
        .query(`UPDATE t SET ${change} WHERE id = ${id}`)
        .catch(({ code }) => void expect(code).toBe("42703"));
      if (result && count % 2 === 0) days.set(id, 1 + (count % 12));
    }
  }
  const run = sync(db, [schema("t", { n: field.integer() })], options).then(() => undo(db, options));
  await Promise.all([
    write(),
    run.finally(() => {
      isDone = true;
    }),
  ]);
  expect(days.size).toBeGreaterThan(10);
  const expected = Array.from({ length: ROWS }, (_row, at) => `(${days.get(at + 1) ?? 2})`);
  expect(await rowsOf(db, "SELECT extract(day FROM at) FROM t ORDER BY id")).toEqual(expected);
});
