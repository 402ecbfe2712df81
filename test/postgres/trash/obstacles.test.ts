import { describe, expect, test } from "vitest";
import { emptyTrash, enumType, field, type ProgressEvent, RefusedError, schema, sql } from "../../../src/index.js";
import { app, weather } from "../../cli/projects.js";
import { freshDatabase } from "../../support/database.js";
import { sync, undo } from "../auto/support.js";
import { ROUTES, rowsOf, trashOf } from "./support.js";

const items = (fields = {}) => schema("items", fields);
const dropping = { allow: ["data-loss"] };

describe("a rollback that would leave data in the trash is refused", () => {
  test("if the column or the table was made again by hand", async () => {
    const db = await freshDatabase();
    await sync(db, [items({ secret: field.text() }), schema("logs", {})]);
    await db.query("INSERT INTO items (secret) VALUES ('x'); INSERT INTO logs VALUES (7)");
    await sync(db, [items()], dropping);
    await db.query("ALTER TABLE items ADD secret text; CREATE TABLE logs (id bigint PRIMARY KEY)");

    const error = await undo(db).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RefusedError);
    expect(error.message).toContain("items.secret: a column of that name was made since.");
    expect(error.message).toContain("logs: a table of that name was made since.");

    await db.query("ALTER TABLE items RENAME secret TO newer; DROP TABLE logs");
    await undo(db);
    expect(await rowsOf(db, "SELECT secret, logs.id FROM items, logs")).toEqual(["(x,7)"]);
  });

  test("if the key has gone, until its entry is emptied", async () => {
    const db = await freshDatabase();
    await sync(db, [items({ secret: field.text() })]);
    await db.query("INSERT INTO items (secret) VALUES ('x')");
    await sync(db, [items()], dropping);
    await db.query("ALTER TABLE items RENAME id TO number");
    await expect(undo(db)).rejects.toThrow("items.secret: its rows are found by (id), which the table no longer has.");
    await emptyTrash(db.url);
    await undo(db);
    expect(await rowsOf(db, "SELECT number, secret FROM items")).toEqual(["(1,)"]);
  });
});

test("to run the models again leaves in the trash the rows of a table that was made by hand since", async () => {
  const db = await freshDatabase();
  await sync(db, [items()]);
  await db.query("INSERT INTO items DEFAULT VALUES");
  await undo(db, dropping);
  await db.query("CREATE TABLE items (id bigint PRIMARY KEY)");
  await sync(db, [items()], { allow: ["all"] });
  expect(await trashOf(db)).toEqual(["items (rollback)"]);
});

describe("a table in the trash gets its labels back", () => {
  const withMood = (labels: string[], options = {}, ...tables: string[]) => {
    const Mood = enumType("mood", labels, options);
    return [Mood, ...["items", ...tables].map((name) => schema(name, { mood: field.enum(Mood) }))];
  };
  const renamed = { renamedLabels: { sad: "blue" } };
  const shifted = { renamedLabels: { ok: "fine", sad: "ok" } };

  test.each([
    ["the run that dropped it", [withMood(["blue", "ok"], renamed)]],
    ["that run, which reused a label's name", [withMood(["ok", "fine"], shifted)]],
    [
      "later runs",
      [withMood(["sad", "ok", "meh"]), withMood(["blue", "ok", "meh"], renamed), withMood(["blue", "ok"])],
    ],
  ])("after one was renamed and one removed by %s", async (_name, changes) => {
    const db = await freshDatabase();
    await sync(db, withMood(["sad", "ok", "meh"], {}, "logs"));
    await db.query("INSERT INTO logs (mood) VALUES ('sad'), ('ok'), ('meh'); INSERT INTO items (mood) VALUES ('sad')");
    for (const models of changes) await sync(db, models, dropping);
    await undo(db, { step: changes.length });
    expect(await rowsOf(db, "SELECT mood FROM logs ORDER BY id")).toEqual(["(sad)", "(ok)", "(meh)"]);
    expect(await rowsOf(db, "SELECT mood FROM items")).toEqual(["(sad)"]);
    expect(await trashOf(db)).toEqual([]);
  });
});

describe("--reverse", () => {
  const euros = [items({ price: field.decimal() })];
  const cents = (options = {}) => [items({ price: field.integer({ using: sql`price * 100`, ...options }) })];
  const reverse = { "items.price": "round(price / 100.0, 2)" };

  describe.each(ROUTES)("by %s", (_name, routeOn) => {
    async function converted(options = {}) {
      const db = await freshDatabase();
      const route = routeOn(db);
      await route.up(euros);
      await db.query("INSERT INTO items (price) VALUES (1.50)");
      await route.up(cents(options));
      await db.query("INSERT INTO items (price) VALUES (999)");
      return { db, route };
    }

    test("with a misspelt name changes nothing", async () => {
      const { db, route } = await converted({ reverse: sql`price / 10.0` });
      await expect(route.down({ reverse: { "items.prize": "price / 100.0" } })).rejects.toMatchObject({
        code: "invalid_option",
        hint: "It can name public.items.price.",
      });
      expect(await rowsOf(db, "SELECT price FROM items ORDER BY id")).toEqual(["(150)", "(999)"]);
    });

    test("converts every row once the entry has gone", async () => {
      const { db, route } = await converted();
      await emptyTrash(db.url);
      await route.down({ reverse });
      expect(await rowsOf(db, "SELECT price FROM items ORDER BY id")).toEqual(["(1.50)", "(9.99)"]);
    });
  });

  test("is for the first step, and not for an older conversion of the same column", async () => {
    const db = await freshDatabase();
    await sync(db, euros);
    await sync(db, cents({ reverse: sql`round(price / 100.0, 2)` }));
    await sync(db, [items({ price: field.bigint({ using: sql`price * 10` }) })]);
    await db.query("INSERT INTO items (price) VALUES (1500)");
    await undo(db, { step: 2, reverse: { "items.price": "price / 10" } });
    expect(await rowsOf(db, "SELECT price FROM items")).toEqual(["(1.50)"]);
  });

  test("is named by the warning that values will only be cast", async () => {
    const db = await freshDatabase();
    await sync(db, euros);
    await sync(db, cents(), { trash: false });
    const events: ProgressEvent[] = [];
    await undo(db, { dryRun: true, onProgress: (event) => events.push(event) });
    expect(events).toContainEqual({ type: "warning", message: expect.stringMatching(/only cast\. --reverse/) });
  });
});

test("a dry run says that the rollback would be refused", async () => {
  const { migrate, db, write } = await app(weather("wind: field.decimal()"));
  await migrate("auto");
  write(weather("wind: field.integer({ using: sql`wind * 10` })"));
  await migrate("auto");
  await db.query("INSERT INTO weather (wind) VALUES (15)");
  expect((await migrate("rollback", "--dry-run")).stdout).toMatch(/^-- It would be refused: 1 row .*--reverse/m);
  expect((await migrate("rollback")).code).toBe(3);
});
