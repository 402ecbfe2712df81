import { describe, expect, test } from "vitest";
import { belongsTo, enumType, field, RefusedError, schema, sql } from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { definitionsOf } from "../auto/support.js";
import { allValuesOf, ROUTES, rowsOf, trashOf } from "./support.js";

const items = (fields = {}) => [schema("items", fields)];
const euros = items({ price: field.decimal() });
const cents = (options = {}, column = "price") =>
  items({ [column]: field.integer({ using: sql`price * 100`, ...options }) });

describe.each(ROUTES)("by %s", (name, routeOn) => {
  async function changed(before: object[], rows: string, after: object[], since = "SELECT") {
    const db = await freshDatabase();
    const route = routeOn(db);
    await route.up(before as never);
    await db.query(rows);
    await route.up(after as never);
    await db.query(since);
    return { db, route };
  }

  async function expectRefused({ db, route }: Awaited<ReturnType<typeof changed>>, message: RegExp) {
    const before = [await allValuesOf(db), await definitionsOf(db), await trashOf(db)];
    const error = await route.down().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RefusedError);
    expect(`${error.message} ${error.hint}`).toMatch(message);
    expect([await allValuesOf(db), await definitionsOf(db), await trashOf(db)]).toEqual(before);
  }

  test("new rows stay, deleted rows stay deleted, and changed rows keep their changes", async () => {
    const { db, route } = await changed(
      items({ name: field.text(), secret: field.text({ default: "none" }) }),
      "INSERT INTO items (name, secret) VALUES ('a', 'x'), ('b', 'y'), ('c', NULL)",
      items({ name: field.text() }),
      "DELETE FROM items WHERE id = 1; UPDATE items SET name = 'B' WHERE id = 2; INSERT INTO items (name) VALUES ('d')",
    );
    await route.down();
    expect(await rowsOf(db, "SELECT id, name, secret FROM items ORDER BY id")).toEqual([
      "(2,B,y)",
      "(3,c,)",
      "(4,d,none)",
    ]);
  });

  test("a required column comes back nullable only if a newer row has no value", async () => {
    const { db, route } = await changed(
      items({ secret: field.text({ null: false }) }),
      "INSERT INTO items (secret) VALUES ('x')",
      items(),
      "INSERT INTO items DEFAULT VALUES",
    );
    await route.down();
    expect(await rowsOf(db, "SELECT id, secret FROM items ORDER BY id")).toEqual(["(1,x)", "(2,)"]);
  });

  const PRICES = "INSERT INTO items (price) VALUES (1.50), (2.000), (NULL)";
  const SINCE = "UPDATE items SET price = 250 WHERE id = 2; INSERT INTO items (price) VALUES (999), (NULL)";
  const ALL_PRICES = "SELECT price FROM items ORDER BY id";

  test("a using with no reverse gives untouched rows their exact values", async () => {
    const { db, route } = await changed(euros, PRICES, cents(), "INSERT INTO items (price) VALUES (NULL)");
    await route.down();
    expect(await rowsOf(db, ALL_PRICES)).toEqual(["(1.50)", "(2.000)", "()", "()"]);
  });

  test("a using with no reverse is refused for rows that were written since, until one is given", async () => {
    const change = await changed(euros, PRICES, cents(), SINCE);
    await expectRefused(change, /2 rows .* no `reverse`.*--reverse/s);
    await change.route.down({ reverse: { "items.price": "round(price / 100.0, 2)" } });
    expect(await rowsOf(change.db, ALL_PRICES)).toEqual(["(1.50)", "(2.50)", "()", "(9.99)", "()"]);
  });

  test("a reverse converts them, also under a new name, and the same models then undo the undo", async () => {
    const options = { renamedFrom: "price", using: sql`cents * 100`, reverse: sql`round(cents / 100.0, 1)` };
    const after = cents(options, "cents");
    const { db, route } = await changed(euros, PRICES, after, SINCE.replaceAll("price", "cents"));
    await route.down();
    expect(await rowsOf(db, ALL_PRICES)).toEqual(["(1.50)", "(2.5)", "()", "(10.0)", "()"]);
    expect(await trashOf(db)).toEqual(["items.cents (rollback)"]);
    // A generated migration converts by its `using` alone.
    if (!name.startsWith("auto")) return;
    await route.redo(after);
    expect(await rowsOf(db, "SELECT cents FROM items ORDER BY id")).toEqual(["(150)", "(250)", "()", "(999)", "()"]);
  });

  test("a volatile using is undone by what it stored", async () => {
    const after = items({ price: field.uuid({ using: sql`gen_random_uuid()` }) });
    const { db, route } = await changed(euros, PRICES, after);
    await route.down();
    expect(await rowsOf(db, ALL_PRICES)).toEqual(["(1.50)", "(2.000)", "()"]);
  });

  test("without a using, rows that were written since are cast back", async () => {
    const { db, route } = await changed(
      items({ price: field.text() }),
      "INSERT INTO items (price) VALUES (' 12'), ('13'), ('14 ')",
      items({ price: field.integer() }),
      "UPDATE items SET price = 15 WHERE id = 3; INSERT INTO items (price) VALUES (16)",
    );
    await route.down();
    expect(await rowsOf(db, ALL_PRICES)).toEqual(['(" 12")', "(13)", "(15)", "(16)"]);
  });

  test("the nulls that a backfill has filled come back, but not over a newer value", async () => {
    const { db, route } = await changed(
      items({ price: field.text() }),
      "INSERT INTO items (price) VALUES (NULL), (NULL), (' 0'), ('0')",
      items({ price: field.integer({ null: false, backfill: 0 }) }),
      "UPDATE items SET price = 5 WHERE id = 2",
    );
    await route.down();
    expect(await rowsOf(db, ALL_PRICES)).toEqual(["()", "(5)", '(" 0")', "(0)"]);
  });

  const withMood = (labels: string[], typeOptions = {}, options = {}) => {
    const Mood = enumType("mood", labels, typeOptions);
    return [Mood, ...items({ mood: field.enum(Mood, options) })];
  };
  const MOODS = "INSERT INTO items (mood) VALUES ('sad'), ('meh'), ('meh'), ('ok')";
  const ALL_MOODS = "SELECT mood FROM items ORDER BY id";

  test("rows that a using has moved off a label go back to it", async () => {
    const after = withMood(["sad", "ok"], {}, { using: sql`replace(mood::text, 'meh', 'sad')` });
    const { db, route } = await changed(withMood(["sad", "meh", "ok"]), MOODS, after);
    await route.down();
    expect(await rowsOf(db, ALL_MOODS)).toEqual(["(sad)", "(meh)", "(meh)", "(ok)"]);
  });

  // A generated migration stops at rows that a merge would change.
  test.runIf(name.startsWith("auto"))(
    "so do rows whose label was merged, beside a label that was renamed",
    async () => {
      const after = withMood(["blue", "ok"], { renamedLabels: { sad: "blue", meh: "ok" } });
      const { db, route } = await changed(
        withMood(["sad", "meh", "ok"]),
        MOODS,
        after,
        "UPDATE items SET mood = 'blue' WHERE id = 3",
      );
      await route.down();
      expect(await rowsOf(db, ALL_MOODS)).toEqual(["(sad)", "(meh)", "(sad)", "(ok)"]);
    },
  );

  const Shop = schema("shops", {});
  const inShops = [Shop, ...items({ shop: belongsTo(() => Shop) })];
  const SHOPS = "INSERT INTO shops VALUES (1), (2); INSERT INTO items (shop_id) VALUES (1), (2), (2)";

  test.each([
    ["column", [Shop, ...items()]],
    ["table", [Shop]],
  ])("a %s whose parent rows have gone is refused with a way forward", async (_kind, after) => {
    const change = await changed(inShops, SHOPS, after, "DELETE FROM shops WHERE id = 2");
    await expectRefused(change, /2 rows .* at no row of public.shops.*schema_migrations_trash\.items.*trash --empty/s);
    await change.db.query("INSERT INTO shops VALUES (2)");
    await change.route.down();
    expect(await rowsOf(change.db, "SELECT shop_id FROM items ORDER BY id")).toEqual(["(1)", "(2)", "(2)"]);
  });

  test("what a rollback drops comes back when the change is made again", async () => {
    const after = [Shop, ...items({ note: field.text({ default: "new" }) })];
    const since = "UPDATE items SET note = nullif(id::text, '2'); INSERT INTO shops DEFAULT VALUES";
    const { db, route } = await changed(items(), "INSERT INTO items VALUES (1), (2)", after, since);
    const values = await allValuesOf(db);
    await route.down();
    expect(await trashOf(db)).toEqual(["items.note (rollback)", "shops (rollback)"]);
    await route.redo(after);
    expect(await allValuesOf(db)).toEqual(values);
    expect(await db.value("INSERT INTO shops DEFAULT VALUES RETURNING id::integer")).toBe(2);
    expect(await trashOf(db)).toEqual([]);
  });
});
