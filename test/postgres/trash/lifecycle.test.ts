import { describe, expect, test } from "vitest";
import {
  applyPlan,
  auto,
  diagram,
  emptyTrash,
  enumType,
  field,
  listTrash,
  type ProgressEvent,
  plan,
  pull,
  rollback,
  savePlan,
  schema,
} from "../../../src/index.js";
import { app, weather } from "../../cli/projects.js";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { expectSettled, sync, undo } from "../auto/support.js";
import { rowsOf, trashOf } from "./support.js";

const before = [schema("items", { secret: field.text() }), schema("logs", {})];
const after = [schema("items", {})];
const dropping = { prune: true, allow: ["data-loss"] };

async function filled(url?: string, given?: TestDatabase): Promise<TestDatabase> {
  const db = given ?? (await freshDatabase());
  await auto(url ?? db.url, before);
  await db.query("INSERT INTO items (secret) VALUES ('a'), ('b'); INSERT INTO logs VALUES (1)");
  return db;
}

describe("the plan", () => {
  test("says what is kept, for how long and how large, and keeps its gate", async () => {
    const db = await filled();
    const { notes, hazards } = await plan(db.url, after, { prune: true, trash: "36h" });
    expect(notes.toReversed()).toEqual([
      "The trash keeps the values of items.secret for 36 hours (about 142 B).",
      "The trash keeps the table logs for 36 hours (about 8 kB).",
    ]);
    expect(hazards.map(({ object }) => object).sort()).toEqual(["public.items.secret", "public.logs"]);
  });

  test("says what it cannot keep, and when the trash is off", async () => {
    const db = await freshDatabase();
    const keyless = (fields: object) => [schema("t", { n: field.integer(), ...fields }, { primaryKey: false })];
    await sync(db, keyless({ gone: field.text() }));
    expect((await plan(db.url, keyless({}))).notes[0]).toMatch(
      /^The trash cannot keep the values of t.gone: its table has no primary key/,
    );
    expect((await plan(db.url, keyless({}), { trash: false })).notes[0]).toMatch(/^The trash is off/);
  });

  test("keeps values when it is saved and run later", async () => {
    const db = await filled();
    await applyPlan(db.url, JSON.parse(JSON.stringify(await savePlan(db.url, after, dropping))), dropping);
    await undo(db);
    expect(await rowsOf(db, "SELECT secret FROM items UNION ALL SELECT id::text FROM logs")).toEqual([
      "(a)",
      "(b)",
      "(1)",
    ]);
  });
});

test("pull, check and diagram do not see the trash", async () => {
  const db = await filled();
  await sync(db, after, dropping);
  await expectSettled(db, after);
  expect(JSON.stringify([await pull(db.url), await diagram({ db: db.url })])).not.toMatch(/trash|logs|secret/);
});

test("the next run that writes removes what has expired, and a rollback says so before it acts", async () => {
  const db = await filled();
  await sync(db, after, { ...dropping, trash: "1s" });
  await expect
    .poll(async () => (await rollback(db.url, { dryRun: true })).undone[0])
    .toMatchObject({
      plan: { notes: expect.arrayContaining([expect.stringContaining("has expired")]) },
    });
  await sync(db, after);
  expect(await trashOf(db)).toHaveLength(2);

  const events: ProgressEvent[] = [];
  await undo(db, { onProgress: (event) => events.push(event) });
  expect(
    events.slice(
      0,
      events.findIndex(({ type }) => type === "step"),
    ),
  ).toContainEqual({
    type: "warning",
    message:
      "The column public.items.secret comes back without its values: its entry in the trash has expired, or was removed.",
  });
  expect(await rowsOf(db, "SELECT secret FROM items")).toEqual(["()", "()"]);
  expect(await db.value("SELECT to_regnamespace('schema_migrations_trash')")).toBe(null);
});

test("the same column can be in the trash twice, and each rollback takes its own", async () => {
  const db = await filled();
  await sync(db, after, dropping);
  await sync(db, before);
  expect(await rowsOf(db, "SELECT secret FROM items")).toEqual(["()", "()"]);
  await db.query("UPDATE items SET secret = 'new'");
  await sync(db, after, dropping);
  await undo(db);
  expect(await rowsOf(db, "SELECT secret FROM items")).toEqual(["(new)", "(new)"]);
  await undo(db, { step: 2, allow: ["data-loss"] });
  expect(await rowsOf(db, "SELECT secret FROM items ORDER BY id")).toEqual(["(a)", "(b)"]);
});

test("to roll back everything needs no --allow for what it brings back itself", async () => {
  const db = await filled();
  await sync(db, [], dropping);
  expect((await undo(db, { all: true })).status).toBe("rolled-back");
  expect(await trashOf(db)).toEqual(["items (rollback)", "logs (rollback)"]);
});

test("a table and its enum move there and back, with no row copied", async () => {
  const db = await freshDatabase();
  const Mood = enumType("mood", ["sad"]);
  await sync(db, [Mood, schema("t", { mood: field.enum(Mood, { unique: true }) })]);
  await db.query("INSERT INTO t (mood) VALUES ('sad')");
  const files =
    "SELECT array_agg(relfilenode ORDER BY relname) FROM pg_class WHERE relname IN ('t', 't_pkey', 't_mood_index', 't_mood_key')";
  const original = await db.value(files);
  await sync(db, [Mood], dropping);
  await sync(db, [], dropping);
  await undo(db, { step: 2 });
  expect(await db.value(files)).toEqual(original);
  expect(await rowsOf(db, "SELECT mood FROM t")).toEqual(["(sad)"]);
});

describe("only the owner reads it", () => {
  async function expectUnreadable(db: TestDatabase, owner: string, reader: string): Promise<void> {
    const { entries } = await listTrash(owner);
    expect(entries.map(({ name, rows }) => `${name} ${rows}`).sort()).toEqual(["items.secret 2", "logs 1"]);
    await db.query(`GRANT SELECT ON ALL TABLES IN SCHEMA public TO ${reader}`);
    for (const { location } of entries) {
      const reading = db.query(`BEGIN; SET LOCAL ROLE ${reader}; SELECT FROM ${location}`);
      expect(await reading.catch(({ code }) => (code === "42501" ? [] : code))).toEqual([]);
      await db.query("ROLLBACK");
    }
  }

  test("whatever was granted before, by default or afterwards", async () => {
    const db = await freshDatabase();
    const { name } = await db.createRole();
    await db.query(
      `ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO ${name}; ALTER DEFAULT PRIVILEGES GRANT ALL ON SCHEMAS TO ${name}`,
    );
    await filled(db.url, db);
    await sync(db, after, dropping);
    await expectUnreadable(db, db.url, name);
    await undo(db);
    expect(await db.value(`SELECT has_table_privilege('${name}', 'logs', 'DELETE')`)).toBe(true);
  });

  test.each(["auto", "always"] as const)(
    "also beside the history, for a role that may create no schema (online: %s)",
    async (online) => {
      const db = await freshDatabase();
      const [owner, reader] = [await db.createRole(), await db.createRole()];
      await db.query(`GRANT CREATE ON SCHEMA public TO ${owner.name}`);
      await filled(owner.url, db);
      await auto(owner.url, after, { ...dropping, online });
      expect((await listTrash(owner.url)).entries.map(({ location }) => location)).toContain(
        "public.schema_migrations_trash_items_secret__1",
      );
      expect(JSON.stringify(await pull(owner.url))).not.toMatch(/trash|logs|secret/);
      await expectUnreadable(db, owner.url, reader.name);
      await rollback(owner.url, { online });
      expect(await rowsOf(db, "SELECT secret FROM items UNION ALL SELECT id::text FROM logs ORDER BY 1")).toEqual([
        "(1)",
        "(a)",
        "(b)",
      ]);
    },
  );
});

test("each tenant has a trash of its own", async () => {
  const db = await freshDatabase();
  for (const prefix of ["one", "two"]) {
    await auto(db.url, before, { prefix });
    await db.query(`INSERT INTO ${prefix}.items (secret) VALUES ('${prefix}')`);
    await auto(db.url, after, { prefix, ...dropping });
  }
  await emptyTrash(db.url, { prefix: "one" });
  for (const prefix of ["one", "two"]) await rollback(db.url, { prefix });
  expect(await rowsOf(db, "SELECT secret FROM one.items UNION ALL SELECT secret FROM two.items")).toEqual([
    "()",
    "(two)",
  ]);
});

test("an entry in a newer format is refused", async () => {
  const db = await filled();
  await sync(db, after, dropping);
  await db.query(`COMMENT ON TABLE schema_migrations_trash.logs__1 IS '{"format": 2}'`);
  await expect(undo(db)).rejects.toMatchObject({ code: "newer_format" });
});

test("the command lists entries, and erases them only when forced", async () => {
  const { migrate, db, write } = await app();
  await migrate("auto");
  await db.query("INSERT INTO weather (city, wind) VALUES ('Oslo', 1.5)");
  write(weather(""));
  expect(await migrate("auto", "--allow", "data-loss", "--trash", "soon")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("7d"),
  });
  expect((await migrate("auto", "--allow", "data-loss", "--trash", "30d")).stdout).toContain(
    "weather.wind for 30 days",
  );

  const { entries } = JSON.parse((await migrate("trash", "--json")).stdout);
  expect(entries).toMatchObject(
    ["weather.city", "weather.wind"].map((name) => ({ name, kind: "column", run: 2, rows: 1 })),
  );
  expect(Date.parse(entries[0].expiresAt) - Date.parse(entries[0].keptAt)).toBeCloseTo(30 * 86_400_000, -3);
  expect((await migrate("trash")).stdout).toMatch(/weather\.wind +column +auto #2 +1 /);

  expect((await migrate("trash", "--empty")).code).toBe(3);
  expect((await migrate("trash", "--empty", "--force", "weather.rain")).code).toBe(1);
  expect((await migrate("trash", "--empty", "--force", "--older-than", "1h")).stdout).toContain("Removed 0 entries");
  expect((await migrate("trash", "--empty", "--force", "public.weather.city")).stdout).toContain("Removed 1 entry");
  expect(await migrate("rollback")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("weather.city comes back without"),
  });
  expect(await rowsOf(db, "SELECT city, wind FROM weather")).toEqual(["(,1.5)"]);
});
