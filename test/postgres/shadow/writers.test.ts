import { afterAll, beforeAll, expect, test } from "vitest";
import { field, schema, sql } from "../../../src/index.js";
import { createDatabase, type TestDatabase } from "../../support/database.js";
import { definitionsOf, expectSettled, sync, undo, wipe } from "../auto/support.js";
import { rowsOf } from "../trash/support.js";
import { REFERENCED_KEY, REFERENCED_ROWS } from "./schemas.js";
import { autoWithPause, ONLINE, prepare } from "./support.js";

let db: TestDatabase;
beforeAll(async () => {
  db = await createDatabase();
});
afterAll(() => db.cleanup());

const BEFORE_BATCHES = (sql: string) => sql.includes("moult.batch_start");
const AFTER_BATCHES = (sql: string) => sql.startsWith("ANALYZE");
const AT_SWAP = (sql: string) => sql.startsWith("LOCK TABLE");
const POINTS = Object.entries({ BEFORE_BATCHES, AFTER_BATCHES, AT_SWAP });

const items = (price: ReturnType<typeof field.text> | object) => [schema("items", { price: price as never })];
const prices = () => rowsOf(db, "SELECT id, price FROM items ORDER BY id");

async function fill(price: object, values: string) {
  await wipe(db);
  await sync(db, items(price));
  await db.query(`INSERT INTO items (price) VALUES ${values}`);
}

test.each(POINTS)("writes %s are converted, and a rollback gives them their old values", async (_name, isPoint) => {
  await fill(field.decimal(), "(1.50), (2.00), (3.00), (NULL)");
  const models = items(field.integer({ using: sql`price * 100` }));
  const write = () =>
    db.query(`UPDATE items SET price = 2.250 WHERE id = 2; DELETE FROM items WHERE id = 3;
      BEGIN; SET LOCAL session_replication_role = replica; INSERT INTO items (price) VALUES (5.5); COMMIT`);
  await autoWithPause(db, models, {}, [isPoint, write]);
  expect(await prices()).toEqual(["(1,150)", "(2,225)", "(4,)", "(5,550)"]);
  await expectSettled(db, models);
  await undo(db, ONLINE);
  expect(await prices()).toEqual(["(1,1.50)", "(2,2.250)", "(4,)", "(5,5.5)"]);
});

test.each(POINTS)(
  "a value written %s that cannot be converted stops the run, and not the writer",
  async (_name, isPoint) => {
    await fill(field.text(), "('1')");
    const definitions = await definitionsOf(db);
    const write = () => db.query("INSERT INTO items (price) VALUES ('free')");
    await expect(autoWithPause(db, items(field.integer()), {}, [isPoint, write])).rejects.toThrow(
      'cannot be converted to integer: invalid input syntax for type integer: "free"',
    );
    expect([await prices(), await definitionsOf(db)]).toEqual([["(1,1)", "(2,free)"], definitions]);
    await db.query("UPDATE items SET price = '0' WHERE id = 2");
    await sync(db, items(field.integer()), ONLINE);
    expect(await prices()).toEqual(["(1,1)", "(2,0)"]);
  },
);

test.each(POINTS)("a value written %s that would be rounded is gated", async (_name, isPoint) => {
  await fill(field.decimal(), "(1)");
  const definitions = await definitionsOf(db);
  const write = () => db.query("INSERT INTO items (price) VALUES (2.5)");
  await expect(autoWithPause(db, items(field.integer()), {}, [isPoint, write])).rejects.toThrow(/data-loss|rounds/);
  expect([await prices(), await definitionsOf(db)]).toEqual([["(1,1)", "(2,2.5)"], definitions]);
});

test("a writer's own settings do not change how its value is converted", async () => {
  await fill(field.date(), "('2020-01-02')");
  const write = () =>
    db.query("BEGIN; SET LOCAL DateStyle = 'German'; INSERT INTO items (price) VALUES ('2020-03-04'); COMMIT");
  await autoWithPause(db, items(field.text()), {}, [AT_SWAP, write]);
  expect(await prices()).toEqual(["(1,2020-01-02)", "(2,2020-03-04)"]);
});

test("an update with the triggers disabled stops the run, and is not lost", async () => {
  await fill(field.integer(), "(1)");
  const write = () =>
    db.query(
      "ALTER TABLE items DISABLE TRIGGER USER; UPDATE items SET price = 2; ALTER TABLE items ENABLE TRIGGER USER",
    );
  await expect(autoWithPause(db, items(field.bigint()), {}, [AT_SWAP, write])).rejects.toThrow("were disabled");
  await sync(db, items(field.bigint()), ONLINE);
  expect(await prices()).toEqual(["(1,2)"]);
});

test("a writer's own names for time zones do not change how its value is converted", async () => {
  await fill(field.text(), "('2020-01-01 12:00 IST')");
  const write = () =>
    db.query(
      "BEGIN; SET LOCAL timezone_abbreviations = 'India'; INSERT INTO items (price) SELECT price FROM items; COMMIT",
    );
  await autoWithPause(db, items(field.custom("timestamptz")), {}, [AT_SWAP, write]);
  expect(await db.value("SELECT count(DISTINCT price) || ' of ' || count(price) FROM items")).toBe("1 of 2");
});

test.each(["before", "meanwhile"])("whole rows that were stored %s keep their field", async (when) => {
  await fill(field.integer(), "(1)");
  const store = () => db.query("CREATE TABLE history AS SELECT ARRAY[items] AS copies FROM items");
  if (when === "before") await store();
  const pause: Parameters<typeof autoWithPause>[3] = [(sql) => when === "meanwhile" && AFTER_BATCHES(sql), store];
  await expect(autoWithPause(db, items(field.bigint()), { allow: ["rewrite"] }, pause)).rejects.toThrow("history");
  expect(await db.value("SELECT (copies[1]).price FROM history")).toBe(1);
});

test("a policy that is changed meanwhile is not put back, though the run has renamed a column", async () => {
  await fill(field.integer(), "(1)");
  await db.query("CREATE POLICY own ON items USING (id > 0)");
  const id = field.integer({ primaryKey: true, identity: true });
  const after = [schema("items", { id, cost: field.integer({ renamedFrom: "price" }) })];
  const change = () => db.query("ALTER POLICY own ON items USING (id > 5)");
  await expect(autoWithPause(db, after, {}, [AFTER_BATCHES, change])).rejects.toThrow("Someone changed");
  expect(await db.value("SELECT qual FROM pg_policies")).toBe("(id > 5)");
});

test("an index that is made meanwhile is not lost with the old column", async () => {
  await fill(field.integer(), "(1)");
  const create = () => db.query("CREATE INDEX by_hand ON items (price)");
  await expect(autoWithPause(db, items(field.bigint()), {}, [AFTER_BATCHES, create])).rejects.toThrow("by_hand");
  await sync(db, items(field.bigint()), ONLINE);
  expect(await db.value("SELECT pg_get_indexdef('by_hand'::regclass)")).toContain("(price)");
});

test("a policy that is changed meanwhile is not put back as it was", async () => {
  const variant = (type: string) => `CREATE TABLE t (n ${type}); CREATE POLICY own ON t USING (n > 0)`;
  const wanted = await prepare(db, ["integer", "bigint"].map(variant), "INSERT INTO t VALUES (1)");
  const change = () => db.query("ALTER POLICY own ON t USING (n > 5)");
  await expect(autoWithPause(db, wanted.models, {}, [AFTER_BATCHES, change])).rejects.toThrow("Someone changed");
  expect(await db.value("SELECT qual FROM pg_policies")).toBe("(n > 5)");
});

test("a session that is open goes on writing through a trigger that reads the column", async () => {
  const variant = (type: string) => `${REFERENCED_KEY(type)}
    CREATE FUNCTION label() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.label := NEW.shop_id + 1; RETURN NEW; END $$;
    CREATE TRIGGER label BEFORE INSERT ON items FOR EACH ROW EXECUTE FUNCTION label()`;
  const wanted = await prepare(db, ["integer", "bigint"].map(variant), REFERENCED_ROWS);
  const writer = await db.connect();
  const written: string[] = [];
  let isRunning = true;
  async function write() {
    const { rows } = await writer.query("INSERT INTO items (shop_id) VALUES (3) RETURNING id::text");
    written.push(`(${rows[0].id},3,4)`);
  }
  const writing = (async () => {
    while (isRunning) await write();
  })();
  await sync(db, wanted.models, ONLINE).finally(() => {
    isRunning = false;
  });
  await writing;
  await write();
  expect(await rowsOf(db, "SELECT id, shop_id, label FROM items WHERE id > 400 ORDER BY id")).toEqual(written);
});
