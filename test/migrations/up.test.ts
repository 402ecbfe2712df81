import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { baseline } from "../../src/commands/migrations/baseline.js";
import { rollback } from "../../src/commands/migrations/rollback.js";
import { status } from "../../src/commands/migrations/status.js";
import { migrate } from "../../src/commands/migrations/up.js";
import { RefusedError } from "../../src/core/errors.js";
import type { ProgressEvent } from "../../src/core/events.js";
import { creating, failureOf, setUp, tablesOf, versionsOf } from "./support.js";

const THREE = { "1_a.sql": creating("a"), "2_b.sql": creating("b"), "3_c.sql": creating("c") };

describe("pending files", () => {
  test("run by step, to a version, and then all", async () => {
    const { db, options } = await setUp(THREE);
    expect(await migrate(db.url, { ...options, step: 1 })).toMatchObject({
      status: "applied",
      migrations: [{ version: "1", name: "a", sql: ["CREATE TABLE a (n integer)"] }],
    });
    await migrate(db.url, { ...options, to: 2 });
    expect(await tablesOf(db)).toEqual(["a", "b"]);
    await migrate(db.url, options);
    expect(await versionsOf(db)).toEqual(["1", "2", "3"]);
    expect(await migrate(db.url, options)).toMatchObject({ status: "unchanged", migrations: [] });
  });

  test.each([
    [{ to: 7 }, /No migration has the version 7/],
    [{ to: "latest" }, /not a whole number/],
    [{ step: 0 }, /not a count/],
    [{ step: 1, to: 1 }, /Both/],
  ])("refuse %j", async (extent, message) => {
    const { db, options } = await setUp(THREE);
    await expect(migrate(db.url, { ...options, ...extent })).rejects.toThrow(message);
    expect(await tablesOf(db)).toEqual([]);
  });

  test("a dry run gives the SQL as far as it can be known, and leaves nothing", async () => {
    const { db, options } = await setUp({
      "1_a.sql": creating("a"),
      "2_b.ts": `export async function up(m) {
        m.execute("INSERT INTO a VALUES (1)");
        try { await m.query("SELECT n FROM a"); } finally { m.execute("SELECT 'later'"); }
      }`,
    });
    const { migrations } = await migrate(db.url, { ...options, dryRun: true });
    expect(migrations.map(({ sql, incomplete }) => ({ sql, incomplete }))).toEqual([
      { sql: ["CREATE TABLE a (n integer)"], incomplete: undefined },
      { sql: ["INSERT INTO a VALUES (1)", "SELECT n FROM a"], incomplete: true },
    ]);
    expect(await db.value("SELECT count(*)::integer FROM pg_tables WHERE schemaname = 'public'")).toBe(0);
  });

  test("an older one runs with a warning, unless the order is strict", async () => {
    const { db, options, add } = await setUp({ "2_b.sql": creating("b") });
    await migrate(db.url, options);
    add({ "1_a.sql": creating("a") });
    await expect(migrate(db.url, { ...options, strictOrder: true })).rejects.toBeInstanceOf(RefusedError);
    const events: ProgressEvent[] = [];
    await migrate(db.url, { ...options, onProgress: (event) => events.push(event) });
    expect(events).toContainEqual({ type: "warning", message: expect.stringMatching(/1_a\.sql is older than 2/) });

    await rollback(db.url, options);
    expect(await tablesOf(db)).toEqual(["b"]);
  });

  test("one that has run is not compiled again", async () => {
    const { db, options, add } = await setUp({ "1_a.ts": 'export const up = () => "CREATE TABLE a ()";' });
    await migrate(db.url, options);
    add({ "1_a.ts": 'import "./gone"; }{', "2_b.cjs": 'module.exports = { up: () => ["CREATE TABLE b ()"] };' });
    add({ "3_c.js": 'export default { up: "CREATE TABLE c ()" };' });
    await migrate(db.url, options);
    expect(await tablesOf(db)).toEqual(["a", "b", "c"]);
  });

  test("a failure keeps the migrations before it, and points into the code", async () => {
    const { db, options, add } = await setUp({
      "1_a.sql": creating("a"),
      "2_b.ts": "export function up() {\n  return `CREATE TABLE b ();\n    SELECT nope`;\n}",
    });
    await expect(migrate(db.url, options)).rejects.toThrow(/2_b\.ts:3: column "nope".*42703/);
    add({ "2_b.ts": "export function up() {\n\n  throw new Error('no way');\n}" });
    await expect(migrate(db.url, options)).rejects.toThrow(/2_b\.ts:3: no way/);
    expect([await tablesOf(db), await versionsOf(db)]).toEqual([["a"], ["1"]]);
  });

  test("each prefix has its own history", async () => {
    const { db, options } = await setUp(THREE);
    await migrate(db.url, { ...options, prefix: "Tenant 1" });
    await migrate(db.url, { ...options, prefix: "two", step: 1 });
    expect(await tablesOf(db, "Tenant 1")).toEqual(["a", "b", "c"]);
    expect(await tablesOf(db, "two")).toEqual(["a"]);
    expect(await tablesOf(db)).toEqual([]);
  });

  test("a baseline marks them without running them", async () => {
    const { db, options } = await setUp(THREE);
    expect((await baseline(db.url, { ...options, to: 2 })).marked.map(({ name }) => name)).toEqual(["a", "b"]);
    expect((await baseline(db.url, { ...options, to: 2 })).marked).toEqual([]);
    await migrate(db.url, options);
    expect([await tablesOf(db), await versionsOf(db)]).toEqual([["c"], ["1", "2", "3"]]);
  });
});

describe("without a transaction", () => {
  const steps = [
    "CREATE TABLE IF NOT EXISTS a AS VALUES (1), (1)",
    "CREATE UNIQUE INDEX CONCURRENTLY IF NOT EXISTS i ON a (column1)",
  ];

  test("a failure says what had run, and the next attempt builds the index anew", async () => {
    const { db, options } = await setUp({ "1_a.sql": `-- migrate:up TRANSACTION: false\n${steps.join(";\n")}` });
    const error = await failureOf(migrate(db.url, options));
    expect(error.message).toMatch(/1_a\.sql:3: could not create unique index/);
    expect(error.message.split("already run, and stay:\n")[1]).toBe(`  ${steps[0]}`);
    expect((await status(db.url, options)).entries).toMatchObject([{ version: "1", state: "interrupted" }]);

    await db.query("DELETE FROM a");
    await migrate(db.url, options);
    expect(await db.value("SELECT indisvalid FROM pg_index WHERE indexrelid = 'i'::regclass")).toBe(true);
    expect((await status(db.url, options)).entries).toMatchObject([{ version: "1", state: "applied" }]);
    expect(await db.value("SELECT count(*)::integer FROM schema_migrations_runs")).toBe(1);
  });

  test("a syntax error stops it before its first statement", async () => {
    const { db, options } = await setUp({
      "1_a.sql": "-- migrate:up transaction:false\nCREATE TABLE a ();\nCREATE TABEL b ();",
    });
    await expect(migrate(db.url, options)).rejects.toThrow(/1_a\.sql:3: syntax error.*42601/);
    expect(await tablesOf(db)).toEqual([]);
  });

  test("its own transactions hold, and a failure of the first leaves it pending", async () => {
    const code =
      'export const transaction = false; export const up = ["BEGIN; CREATE TABLE a ()", "SELECT 1/0; COMMIT"];';
    const { db, options } = await setUp({ "1_a.ts": code });
    await expect(migrate(db.url, options)).rejects.toThrow(/division by zero.*none of its statements had run/s);
    expect(await tablesOf(db)).toEqual([]);
    expect((await status(db.url, options)).entries).toMatchObject([{ state: "pending" }]);
  });
});

describe.each(["", " transaction:false"])("settings of -- migrate:up%s", (option) => {
  const SEEN = `SELECT current_user::text AS role, current_setting('search_path') AS path,
    current_setting('work_mem') AS memory, current_setting('timezone') AS zone,
    current_setting('app.tenant') AS tenant, coalesce(current_setting('app.other', true), '') AS other,
    current_setting('lock_timeout') AS wait`;

  test("reach neither the next migration nor the caller's pool", async () => {
    const { db, options, add } = await setUp();
    const role = await db.createRole();
    const changes = `-- migrate:up${option}
      CREATE SCHEMA IF NOT EXISTS side; SET search_path = side; CREATE TABLE IF NOT EXISTS a ();
      SET work_mem = '9MB'; SET timezone = 'Asia/Tokyo'; SET app.tenant = 'theirs';
      SELECT set_config('app.other', 'x', false); SET lock_timeout = 77; SET ROLE ${role.name};`;
    add({ "1_set.sql": changes, "2_look.sql": `-- migrate:up\nCREATE TABLE seen AS ${SEEN}` });
    const pool = new pg.Pool({ connectionString: db.url, max: 1 });
    onTestFinished(() => pool.end());
    await pool.query("SET work_mem = '5MB'; SET app.tenant = 'mine'");
    const [before] = (await pool.query(SEEN)).rows;

    await migrate(pool, options);
    expect(await tablesOf(db, "side")).toEqual(["a"]);
    expect(await db.query("SELECT * FROM public.seen")).toEqual([
      { ...before, path: 'public, "$user"', wait: "200ms", zone: "UTC" },
    ]);
    expect((await pool.query(SEEN)).rows).toEqual([before]);

    add({ "3_fail.sql": `${changes} SELECT 1/0;` });
    await expect(migrate(pool, options)).rejects.toThrow(/division by zero/);
    expect((await pool.query(SEEN)).rows).toEqual([before]);
  });

  test("an isolation level of its own is kept", async () => {
    const sql =
      "BEGIN ISOLATION LEVEL SERIALIZABLE; CREATE TABLE a AS SELECT current_setting('transaction_isolation'); END";
    const { db, options } = await setUp({ "1_a.sql": `-- migrate:up${option}\n${sql}` });
    await migrate(db.url, options);
    expect(await db.value("TABLE a")).toBe("serializable");
  });
});
