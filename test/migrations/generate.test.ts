import { basename } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { auto } from "../../src/commands/auto/auto.js";
import { check } from "../../src/commands/auto/check.js";
import { baseline } from "../../src/commands/migrations/baseline.js";
import { generateMigration } from "../../src/commands/migrations/gen-migration.js";
import { rollback } from "../../src/commands/migrations/rollback.js";
import { status } from "../../src/commands/migrations/status.js";
import { migrate } from "../../src/commands/migrations/up.js";
import { enumType, field, index, type Models, schema } from "../../src/index.js";
import { freshDatabase } from "../support/database.js";
import { catalogOf, failureOf, migrationFolder, type Setup, setUp, tablesOf } from "./support.js";

describe("a blank migration", () => {
  test("is named by the time in UTC, and two in one second differ", async () => {
    vi.useFakeTimers({ toFake: ["Date"], now: new Date("2026-01-31T23:59:59Z") });
    onTestFinished(() => void vi.useRealTimers());
    const { folder, options } = migrationFolder();
    await generateMigration("CreatePosts", options);
    await generateMigration("add body", { ...options, sql: true });
    expect(folder.list("migrations")).toEqual(["20260131235959_create_posts.ts", "20260201000000_add_body.sql"]);

    const together = await Promise.all(["a", "b", "c"].map((name) => generateMigration(name, options)));
    expect(new Set(together.map((result) => "version" in result && result.version)).size).toBe(3);
  });

  test.each([
    ["Create-Posts", /already a migration named create_posts/],
    ["../up", /cannot be the name/],
    ["", /cannot be the name/],
  ])("cannot be called %j", async (name, message) => {
    const { folder, options } = migrationFolder({ "1_create_posts.sql": "" });
    await expect(generateMigration(name, options)).rejects.toThrow(message);
    expect(folder.list("migrations")).toEqual(["1_create_posts.sql"]);
  });

  test("runs and rolls back as it is", async () => {
    const { db, options } = await setUp();
    await generateMigration("a", options);
    await generateMigration("b", { ...options, sql: true });
    expect((await migrate(db.url, options)).migrations).toHaveLength(2);
    expect((await rollback(db.url, { ...options, all: true })).undone).toHaveLength(2);
  });
});

const TEXT = "`$" + "{process.exit()}` \\n \\ */ 'é\u2028\r\n-- migrate:down\n$$; \u001b";
const FIRST_FIELDS = { city: field.string(), breeze: field.float(), old: field.text() };
const FIRST = [schema("weather", FIRST_FIELDS)];
const SECOND = [
  schema(
    "weather",
    { city: field.string(), wind: field.float({ renamedFrom: "breeze" }) },
    { indexes: [index("city")] },
  ),
];

describe.each([
  ["TypeScript", false],
  ["SQL", true],
])("generated as %s", (_language, sql) => {
  async function generate(setup: Omit<Setup, "db">, name: string, models: Models, online?: "always"): Promise<string> {
    const result = await generateMigration(name, { ...setup.options, sql, models, online });
    return result.status === "written" ? setup.folder.read(`migrations/${basename(result.file)}`) : "";
  }

  async function expectInStep({ db, options }: Setup, models: Models): Promise<void> {
    expect(await check(db.url, models, { ...options, prune: true })).toMatchObject({ ok: true });
    expect((await auto(db.url, models, { prune: true })).status).toBe("unchanged");
  }

  test("it marks hazards, and up and rollback keep the snapshot in step", async () => {
    const setup = await setUp();
    const { db, folder, options } = setup;
    await generate(setup, "first", FIRST);
    await migrate(db.url, options);
    await expectInStep(setup, FIRST);
    const before = await catalogOf(db);

    expect(await generate(setup, "second", SECOND)).toMatch(/HAZARD data-loss: .*weather\.old.*\n.*DROP COLUMN old/);
    expect(await generateMigration("third", { ...options, models: SECOND })).toEqual({ status: "unchanged" });
    expect(folder.list("migrations")).toHaveLength(2);
    await db.query("INSERT INTO weather (breeze) VALUES (3)");
    await migrate(db.url, options);
    await expectInStep(setup, SECOND);

    await rollback(db.url, options);
    expect(await catalogOf(db)).toEqual(before);
    expect(await db.value("SELECT breeze FROM weather")).toBe(3);
    expect((await auto(db.url, FIRST, { prune: true })).status).toBe("unchanged");
  });

  test("users' text stays text", async () => {
    const models = [schema(`a"\r${TEXT.slice(0, 22)}`, { [TEXT]: field.text({ default: TEXT, comment: TEXT }) })];
    const [setup, other] = [await setUp(), await freshDatabase()];
    await generate(setup, "odd", models);
    await migrate(setup.db.url, setup.options);
    await auto(other.url, models);
    expect(await catalogOf(setup.db)).toEqual(await catalogOf(other));
    await expectInStep(setup, models);
    await rollback(setup.db.url, setup.options);
    expect(await tablesOf(setup.db)).toEqual([]);
  });

  test("what auto has made is only recorded, and then only forgotten", async () => {
    const setup = await setUp();
    const { db, options } = setup;
    for (const [name, models] of Object.entries({ first: FIRST, second: SECOND })) {
      await auto(db.url, models, { allow: ["all"] });
      await generate(setup, name, models);
    }
    const made = await catalogOf(db);
    const recorded = { recordedOnly: true, sql: [] };
    expect((await migrate(db.url, { ...options, dryRun: true })).migrations).toMatchObject([recorded, recorded]);
    expect((await migrate(db.url, { ...options, step: 1 })).migrations).toMatchObject([recorded]);
    expect((await migrate(db.url, options)).migrations).toMatchObject([recorded]);
    await expectInStep(setup, SECOND);

    expect((await rollback(db.url, { ...options, step: 2 })).undone).toMatchObject([recorded, recorded]);
    expect(await catalogOf(db)).toEqual(made);
    await rollback(db.url, { ...options, all: true });
    expect(await tablesOf(db)).toEqual([]);
  });

  test("files that cancel out in shape still run where auto last ran before they were written", async () => {
    const setup = await setUp();
    const { db, options } = setup;
    const withNote = [schema("posts", { note: field.text() })];
    await auto(db.url, withNote);
    await generate(setup, "adopt", withNote);
    await migrate(db.url, options);
    await db.query("INSERT INTO posts (note) VALUES ('secret')");
    await db.query("UPDATE schema_migrations_runs SET started_at = started_at - interval '1 day'");
    await generate(setup, "drop_note", [schema("posts", {})]);
    await generate(setup, "add_note", withNote);
    await migrate(db.url, options);
    expect(await db.value("SELECT note FROM posts")).toBeNull();
  });

  test("a change that auto has made only a part of names the way on", async () => {
    const setup = await setUp();
    const { db, options } = setup;
    const models = [schema("posts", { title: field.text() })];
    await auto(db.url, [schema("posts", {})]);
    await generate(setup, "posts", models);
    expect((await failureOf(migrate(db.url, options))).hint).toContain("Make the rest with `migrate auto`");
    await auto(db.url, models);
    expect((await migrate(db.url, options)).migrations).toMatchObject([{ recordedOnly: true }]);
  });

  test("a baseline brings the snapshot along", async () => {
    const setup = await setUp();
    await generate(setup, "first", FIRST);
    await setup.db.query(`CREATE TABLE weather (
      id bigint GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY, city varchar(255), breeze float8, old text)`);
    const [entry] = (await status(setup.db.url, setup.options)).entries;
    await baseline(setup.db.url, { ...setup.options, to: entry?.version ?? "" });
    await expectInStep(setup, FIRST);
  });

  test("a new enum label is used at once", async () => {
    const setup = await setUp();
    const withLabels = (...labels: string[]) => [
      schema("days", { mood: field.enum(enumType("mood", labels), { default: labels.at(-1) }) }),
    ];
    await generate(setup, "first", withLabels("sad"));
    await migrate(setup.db.url, setup.options);
    expect(await generate(setup, "second", withLabels("sad", "glad"))).toMatch(/transaction(:| = )false/);
    await migrate(setup.db.url, setup.options);
    await expectInStep(setup, withLabels("sad", "glad"));
    await rollback(setup.db.url, setup.options);
    expect((await auto(setup.db.url, withLabels("sad"))).status).toBe("unchanged");
  });

  test("the online form fills in batches, and goes on where it stopped", async () => {
    const setup = await setUp();
    const { db, options } = setup;
    const models = [
      schema(
        "weather",
        { ...FIRST_FIELDS, prcp: field.float({ null: false, backfill: 0 }) },
        { indexes: [index("city", { unique: true })] },
      ),
    ];
    await generate(setup, "first", FIRST);
    await migrate(db.url, options);
    await db.query("INSERT INTO weather (city) VALUES ('Berlin'), ('Berlin')");
    const text = await generate(setup, "second", models, "always");
    expect(text).toContain("CREATE UNIQUE INDEX CONCURRENTLY");
    expect(text).toContain("-- migrate:batch\nUPDATE");

    expect((await failureOf(migrate(db.url, options))).message).toMatch(/23505.*already run.*ADD COLUMN \w+_prcp/s);
    await db.query("UPDATE weather SET city = id");
    await migrate(db.url, options);
    await expectInStep(setup, models);
    expect(await db.value("SELECT array_agg(prcp) FROM weather")).toEqual([0, 0]);
    await rollback(db.url, options);
    expect((await auto(db.url, FIRST)).status).toBe("unchanged");
  });
});
