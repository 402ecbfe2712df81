import { cpSync } from "node:fs";
import { basename } from "node:path";
import { describe, expect, test } from "vitest";
import { checkOffline } from "../../src/commands/auto/check.js";
import { generateMigration } from "../../src/commands/migrations/gen-migration.js";
import { rollback } from "../../src/commands/migrations/rollback.js";
import { migrate } from "../../src/commands/migrations/up.js";
import type { Models } from "../../src/index.js";
import { pulledModels, wipe } from "../postgres/auto/support.js";
import type { TestDatabase } from "../support/database.js";
import { catalogOf, failureOf, migrationFolder, type Setup, setUp } from "./support.js";

type Folder = Omit<Setup, "db">;

const BASE = `CREATE TYPE mood AS ENUM ('sad', 'fine', 'odd');
  CREATE TABLE docs (n integer, title text, secret boolean, mood mood DEFAULT 'sad', twice integer GENERATED ALWAYS AS (length(title)) STORED);
  CREATE FUNCTION noop() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
  CREATE FUNCTION one(a integer) RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT 1';`;
const ROWS = "INSERT INTO docs (n, title) VALUES (1, 'a')";

async function modelsOf(db: TestDatabase, sql: string): Promise<Models> {
  await wipe(db);
  await db.query(`${BASE} ${sql}`);
  return pulledModels(db);
}

/** Generates a migration in a copy of `from`, and gives it this version in `into`. */
async function branch(from: Folder, into: Folder, version: number, models: Models): Promise<void> {
  const copy = migrationFolder();
  cpSync(from.folder.dir, copy.folder.dir, { recursive: true });
  const result = await generateMigration(`m${version}`, { ...copy.options, models, sql: version % 2 === 0 });
  if (result.status !== "written") throw new Error("The models have not changed.");
  const name = basename(result.file);
  const text = copy.folder.read(`migrations/${name}`).replace(/"follows": "\d{14}"/, '"follows": "1"');
  into.add({ [name.replace(/^\d+/, String(version))]: text });
}

/** Migrations 2 and 3 are generated from the same snapshot. The snapshot that is left has the change `merged`. */
async function merge(base: string, first: string, second: string, merged = first): Promise<Setup & { models: Models }> {
  const setup = await setUp();
  const { db, folder } = setup;
  const [start, end] = [migrationFolder(), migrationFolder()];
  const baseModels = await modelsOf(db, base);
  await generateMigration("base", { ...start.options, models: baseModels });
  await branch(migrationFolder(), setup, 1, baseModels);
  await branch(start, setup, 2, await modelsOf(db, `${base}; ${first}`));
  await branch(start, setup, 3, await modelsOf(db, `${base}; ${second}`));
  const models = await modelsOf(db, `${base}; ${merged}`);
  await generateMigration("merged", { ...end.options, models });
  cpSync(end.folder.path("snapshot"), folder.path("snapshot"), { recursive: true });
  await wipe(db);
  await migrate(db.url, { ...setup.options, step: 1 });
  await db.query(ROWS);
  await migrate(db.url, { ...setup.options, step: 1 });
  return { ...setup, models };
}

const POLICY = "CREATE POLICY p ON docs USING (n = 1)";
const VIEW = "CREATE VIEW v AS SELECT n FROM docs";
const GRANT = "GRANT SELECT ON v TO PUBLIC";
const TRIGGER = "CREATE TRIGGER t BEFORE UPDATE ON docs FOR EACH ROW WHEN (NEW.n > 0) EXECUTE FUNCTION noop()";
const INDEX = "CREATE INDEX i ON docs (one(n))";
const CHECK = "ALTER TABLE docs ADD CONSTRAINT c CHECK (one(n) > 0)";
const ONE = "CREATE OR REPLACE FUNCTION one(a integer) RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT 2'";
const widening = (drop: string, create: string): string =>
  `DROP ${drop}; ALTER TABLE docs ALTER n TYPE bigint; ${create}`;
const newOne = (create: string): string =>
  `DROP FUNCTION one CASCADE; CREATE FUNCTION one(b integer) RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT 1'; ${create}`;
const NO_ODD = `ALTER TABLE docs DROP mood; DROP TYPE mood; CREATE TYPE mood AS ENUM ('sad', 'fine');
  ALTER TABLE docs ADD mood mood DEFAULT 'sad'`;
const PARTITIONED = `ALTER TABLE docs RENAME TO old; CREATE TABLE docs (LIKE old INCLUDING ALL) PARTITION BY HASH (n);
  DROP TABLE old; CREATE TABLE all_docs PARTITION OF docs FOR VALUES WITH (MODULUS 1, REMAINDER 0)`;

describe("the second of two merged migrations stops where it would undo the first", () => {
  test.each([
    ["a policy", POLICY, "ALTER POLICY p ON docs USING (n = 1 AND NOT secret)", widening("POLICY p ON docs", POLICY)],
    ["a policy's roles", POLICY, "ALTER POLICY p ON docs TO pg_monitor", "ALTER POLICY p ON docs USING (n = 2)"],
    ["a policy that it drops", POLICY, "ALTER POLICY p ON docs USING (false)", "DROP POLICY p ON docs"],
    ["a view", VIEW, `DROP VIEW v; ${VIEW} WHERE NOT secret`, widening("VIEW v", VIEW)],
    ["a view's options", VIEW, "ALTER VIEW v SET (security_barrier)", `DROP VIEW v; ${VIEW} WHERE n > 0`],
    ["a comment", VIEW, "COMMENT ON VIEW v IS 'new'", widening("VIEW v", VIEW)],
    ["a new grant", VIEW, GRANT, widening("VIEW v", VIEW)],
    ["a revoked grant", `${VIEW}; ${GRANT}`, "REVOKE ALL ON v FROM PUBLIC", widening("VIEW v", `${VIEW}; ${GRANT}`)],
    ["a trigger", TRIGGER, "ALTER TABLE docs DISABLE TRIGGER t", widening("TRIGGER t ON docs", TRIGGER)],
    ["a function", "", ONE, "ALTER FUNCTION one STRICT"],
    ["an index", INDEX, `DROP INDEX i; ${INDEX} WHERE secret`, newOne(INDEX)],
    ["a constraint", CHECK, `ALTER TABLE docs DROP CONSTRAINT c; ${CHECK.replace("> 0", "= 1")}`, newOne(CHECK)],
    ["an enum's label", "", "ALTER TYPE mood ADD VALUE 'glad'", NO_ODD],
    ["a default", "", "ALTER TABLE docs ALTER mood SET DEFAULT 'fine'", NO_ODD],
    ["a new default", "", "ALTER TABLE docs ALTER n SET DEFAULT 1", "ALTER TABLE docs ALTER n SET DEFAULT 2"],
    ["a column's type", "", "ALTER TABLE docs ALTER n TYPE numeric", "ALTER TABLE docs ALTER n TYPE bigint"],
    [
      "an index on a generated column",
      "",
      "CREATE INDEX ON docs (twice)",
      "ALTER TABLE docs DROP twice, ADD twice integer GENERATED ALWAYS AS (n * 2) STORED",
    ],
    ["a rebuilt table's new policy", "", POLICY, PARTITIONED],
    ["a rebuilt table's row security", "", "ALTER TABLE docs ENABLE ROW LEVEL SECURITY", PARTITIONED],
  ])("%s", async (_name, base, first, second) => {
    const { db, options, models } = await merge(base, first, second);
    const { ok, clashes } = await checkOffline(models, options);
    expect(ok).toBe(false);
    expect(clashes?.[0]).toMatchObject({ version: "3", direction: "up", message: expect.stringContaining("2_m2.sql") });
    const before = await catalogOf(db);
    expect(await failureOf(migrate(db.url, options))).toMatchObject({ code: "migration_clash" });
    expect(await catalogOf(db)).toEqual(before);
  });
});

test("a down that would undo the other branch stops", async () => {
  const { db, options, models } = await merge(
    "",
    "ALTER TYPE mood ADD VALUE 'glad'",
    "ALTER TYPE mood ADD VALUE 'mad'",
  );
  expect((await checkOffline(models, options)).clashes).toMatchObject([{ version: "3", direction: "down" }]);
  await migrate(db.url, options);
  expect((await failureOf(rollback(db.url, options))).message).toMatch(/the enum public\.mood was changed/);
  expect(await db.value("SELECT enum_range(NULL::mood)::text")).toBe("{sad,fine,odd,glad,mad}");
});

test.each([
  [POLICY, widening("POLICY p ON docs", POLICY), "ALTER POLICY p ON docs USING (false)"],
  [VIEW, widening("VIEW v", VIEW), GRANT],
])("a clash that comes only in the other order is reported: %s", async (base, first, second) => {
  const { options, models } = await merge(base, first, second, `${first}; ${second}`);
  const { clashes } = await checkOffline(models, options);
  expect(clashes).toMatchObject([{ version: "2", message: expect.stringContaining("3_m3.ts") }]);
});

test("a new view on a column that the other branch retypes is reported", async () => {
  const { options, models } = await merge("", VIEW, "ALTER TABLE docs ALTER n TYPE bigint");
  expect((await checkOffline(models, options)).clashes).toMatchObject([{ object: "relation:v" }]);
});

test.each([
  ["two attributes of a column", "", "ALTER TABLE docs ALTER n SET NOT NULL", "ALTER TABLE docs ALTER n TYPE bigint"],
  ["an index and a type", "", "CREATE INDEX ON docs (n)", "ALTER TABLE docs ALTER n TYPE bigint"],
  ["a comment and a body", "", "COMMENT ON FUNCTION one IS 'new'", ONE],
  ["two privileges", `${VIEW}; ${GRANT}`, "GRANT INSERT ON v TO PUBLIC", "GRANT UPDATE ON v TO PUBLIC"],
  ["the same change", POLICY, widening("POLICY p ON docs", POLICY), widening("POLICY p ON docs", POLICY)],
])("%s merge, and roll back", async (_name, base, first, second) => {
  const { db, options, models } = await merge(base, first, second);
  expect((await checkOffline(models, options)).clashes).toBeUndefined();
  const before = await catalogOf(db);
  expect((await migrate(db.url, options)).migrations).toHaveLength(1);
  await rollback(db.url, options);
  expect(await catalogOf(db)).toEqual(before);
  expect(await db.value("SELECT n::integer FROM docs")).toBe(1);
});

test("a rule made by hand stops the rebuilding of its view, until the file is told to run as written", async () => {
  const { db, folder, options } = await merge(VIEW, "CREATE TABLE other ()", widening("VIEW v", VIEW));
  await db.query("CREATE RULE fixed AS ON DELETE TO v DO INSTEAD NOTHING");
  expect((await failureOf(migrate(db.url, options))).hint).toContain('delete "upExpects"');
  const file = "migrations/3_m3.ts";
  folder.write({ [file]: folder.read(file).replace(/ {2}"upExpects": \[.*?\n {2}\],\n/s, "") });
  expect((await migrate(db.url, options)).status).toBe("applied");
});

const EVENTS = `CREATE TABLE events (k integer PRIMARY KEY, v integer) PARTITION BY RANGE (k); CREATE TABLE notes (k integer);
  CREATE TABLE rest PARTITION OF events DEFAULT`;

test.each([
  ["a new column", "ALTER TABLE events ADD z text"],
  ["a wider column", "ALTER TABLE events ALTER v TYPE bigint"],
  ["a trigger", "CREATE TRIGGER t BEFORE INSERT ON events FOR EACH ROW EXECUTE FUNCTION noop()"],
  ["a cascading foreign key", "ALTER TABLE notes ADD FOREIGN KEY (k) REFERENCES events ON DELETE CASCADE"],
])("%s clashes with a new partition that takes rows", async (_name, first) => {
  const { db, options, models } = await merge(
    EVENTS,
    first,
    "CREATE TABLE low PARTITION OF events FOR VALUES FROM (0) TO (9)",
  );
  expect((await checkOffline(models, options)).clashes).toMatchObject([{ version: "3", direction: "up" }]);
  await db.query("INSERT INTO events VALUES (1, 1); INSERT INTO notes VALUES (1)");
  await expect(migrate(db.url, options)).rejects.toThrow("does not know");
  expect(await db.value("SELECT count(*)::integer FROM rest JOIN notes USING (k)")).toBe(1);
});
