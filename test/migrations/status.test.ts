import { describe, expect, test } from "vitest";
import { withConnection } from "../../src/commands/backends.js";
import { rollback } from "../../src/commands/migrations/rollback.js";
import { status } from "../../src/commands/migrations/status.js";
import { migrate } from "../../src/commands/migrations/up.js";
import { RefusedError } from "../../src/core/errors.js";
import { pendingMigrations } from "../../src/migrations/pending.js";
import { creating, failureOf, setUp, tablesOf, versionsOf } from "./support.js";

describe("status", () => {
  test("flags edited, missing and out-of-order files, but not other line ends", async () => {
    const { db, folder, options, add } = await setUp({
      "2_a.sql": creating("a"),
      "3_b.sql": creating("b"),
      "4_c.sql": creating("c"),
    });
    await migrate(db.url, options);
    add({ "2_a.sql": `\uFEFF${creating("a").replaceAll("\n", "\r\n")}`, "3_b.sql": creating("x") });
    add({ "1_early.sql": creating("d"), "5_late.ts": "not compiled }{" });
    folder.remove("migrations/4_c.sql");

    const { entries } = await status(db.url, options);
    expect(entries.map(({ name, state, flags }) => [name, state, ...flags])).toEqual([
      ["a", "applied"],
      ["b", "applied", "edited"],
      ["c", "applied", "missing-file"],
      ["early", "pending", "out-of-order"],
      ["late", "pending"],
    ]);
    expect(entries[0]).toMatchObject({
      durationMs: expect.any(Number),
      appliedBy: await db.value("SELECT current_user"),
    });
    expect(Math.abs(Date.parse(entries[0]?.appliedAt ?? "") - Date.now())).toBeLessThan(600_000);
  });

  test("leaves nothing behind, and needs no right to write", async () => {
    const { db, options, add } = await setUp({ "1_a.sql": creating("a") });
    expect((await status(db.url, options)).entries).toMatchObject([{ state: "pending" }]);
    expect(await rollback(db.url, options)).toMatchObject({ status: "unchanged" });
    expect(await db.value("SELECT count(*)::integer FROM pg_tables WHERE schemaname = 'public'")).toBe(0);

    await migrate(db.url, options);
    const reader = await db.createRole();
    await db.query(
      `GRANT pg_read_all_data TO ${reader.name}; ALTER ROLE ${reader.name} SET default_transaction_read_only = on`,
    );
    expect(await migrate(reader.url, options)).toMatchObject({ status: "unchanged" });
    add({ "2_b.sql": creating("b") });
    expect((await status(reader.url, options)).entries).toMatchObject([{ state: "applied" }, { state: "pending" }]);
    expect((await migrate(reader.url, { ...options, dryRun: true })).migrations).toHaveLength(1);
    expect((await rollback(reader.url, { ...options, dryRun: true })).undone).toMatchObject([
      { sql: ["DROP TABLE a"] },
    ]);
    const pending = await withConnection(reader.url, {}, ({ history }) => pendingMigrations(history, options));
    expect(pending).toMatchObject([{ version: "2", name: "b" }]);
  });

  test("a run in a newer format is a clear error", async () => {
    const { db, options } = await setUp({ "1_a.sql": creating("a") });
    await migrate(db.url, options);
    await db.query("UPDATE schema_migrations_runs SET format = 2");
    expect(await failureOf(status(db.url, options))).toMatchObject({ code: "newer_format" });
  });
});

describe("the versions table", () => {
  test("is exactly Ecto's, with the time in UTC", async () => {
    const { db, options } = await setUp({ "1_a.sql": creating("a") });
    await db.query(`ALTER DATABASE ${db.name} SET timezone = 'Asia/Tokyo'`);
    await migrate(db.url, options);
    const columns = await db.query(`SELECT attname, format_type(atttypid, atttypmod), attnotnull, atthasdef
      FROM pg_attribute WHERE attrelid = 'schema_migrations'::regclass AND attnum > 0 ORDER BY attnum`);
    expect(columns.map(Object.values)).toEqual([
      ["version", "bigint", true, false],
      ["inserted_at", "timestamp(0) without time zone", false, false],
    ]);
    expect(await db.value("SELECT pg_get_indexdef('schema_migrations_pkey'::regclass)")).toContain("(version)");
    expect(await db.value("SELECT inserted_at - (now() AT TIME ZONE 'UTC') < '1 min' FROM schema_migrations")).toBe(
      true,
    );
  });

  test.each([
    ["Ecto", "version bigint PRIMARY KEY, inserted_at timestamp(0)", ["1", "2", "3"]],
    ["Rails", "version varchar PRIMARY KEY", ["001", "002", "003"]],
    ["dbmate", "version varchar(128) PRIMARY KEY", ["001", "002", "003"]],
  ])("of %s goes on in its own shape", async (_tool, columns, versions) => {
    const { db, options } = await setUp({ "2_b.sql": creating("b"), "003_c.sql": creating("c") });
    await db.query(`CREATE TABLE schema_migrations (${columns}); CREATE TABLE b ();
      INSERT INTO schema_migrations (version) VALUES ('001'), ('002')`);
    await migrate(db.url, options);
    expect(await versionsOf(db)).toEqual(versions);

    const refusal = await failureOf(rollback(db.url, { ...options, all: true }));
    expect(refusal).toBeInstanceOf(RefusedError);
    expect(refusal).toMatchObject({ message: expect.stringMatching(/1 cannot be rolled back: it has no file/) });
    expect(await tablesOf(db)).toEqual(["b", "c"]);
    await rollback(db.url, { ...options, to: 2 });
    expect([await tablesOf(db), await versionsOf(db)]).toEqual([[], versions.slice(0, 1)]);
  });

  test("of golang-migrate is left alone, and the error names the setting", async () => {
    const { db, options } = await setUp({ "1_a.sql": creating("a") });
    await db.query("CREATE TABLE schema_migrations (version bigint PRIMARY KEY, dirty boolean NOT NULL)");
    const error = await failureOf(migrate(db.url, options));
    expect(error.message).toContain("golang-migrate");
    expect(error.hint).toMatch(/historyTable.*--history-table/);
    expect(await db.value("SELECT to_regclass('schema_migrations_runs')")).toBeNull();

    await migrate(db.url, { ...options, historyTable: "moult" });
    expect(await tablesOf(db)).toEqual(["a", "moult", "moult_runs", "moult_snapshot"]);
  });
});
