import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { auto } from "../../src/commands/auto/auto.js";
import { resetDatabase } from "../../src/commands/database.js";
import { baseline } from "../../src/commands/migrations/baseline.js";
import { rollback } from "../../src/commands/migrations/rollback.js";
import { status } from "../../src/commands/migrations/status.js";
import { migrate } from "../../src/commands/migrations/up.js";
import { up } from "../../src/commands/migrations/up-one.js";
import type { ProgressEvent } from "../../src/core/events.js";
import { field, schema } from "../../src/index.js";
import { listFiles } from "../../src/migrations/files.js";
import { loadMigrations } from "../../src/migrations/load.js";
import { migrationReader } from "../../src/postgres/migrations/reader.js";
import { preview } from "../../src/postgres/migrations/run/preview.js";
import { creating, failureOf, migrationFolder, setUp, tablesOf, versionsOf } from "./support.js";

async function wayUp(content: string): Promise<string[]> {
  const { options } = migrationFolder({ "1_a.sql": content });
  const [migration] = await loadMigrations(await listFiles(options), migrationReader("public"));
  if (!migration) throw new Error("The file was not found.");
  return (await preview(migration, await migration.script("up"))).sql;
}

describe("another tool's down marker", () => {
  test.each([
    "-- +goose Down",
    "-- +migrate Down notransaction",
    "-- +micrate Down",
    "-- migrate down",
    "-- migrate_down",
    "/* migrate:down */",
    "-- Down Migration: drops the table",
    "-- //@UNDO",
    "-- !Downs",
    "# --- !Downs",
    "---- create above / drop below ----",
    "-- down",
    "-- Down: drop it again",
    "-- ==== ROLLBACK SCRIPT ====",
    "--rollback",
    "-- downgrade --",
  ])("%s is refused, however it is saved", async (marker) => {
    for (const spelt of [marker, marker.toUpperCase(), `\t${marker.toLowerCase().replaceAll(" ", " \t")} `]) {
      const text = `-- migrate:up\nCREATE INDEX ON a (n);\n${spelt}\n-- It goes.\nDROP TABLE a;\n`;
      await expect(wayUp(text)).rejects.toThrow(/1_a\.sql:3: This is the down marker of/);
      await expect(wayUp(`\uFEFF${text.replaceAll("\n", "\r\n")}`)).rejects.toThrow(/1_a\.sql:3: This is the down/);
    }
  });

  test.each([
    "SELECT 1;\n-- Scale down the prices.\nSELECT 2;",
    "SELECT 1; -- down\nSELECT 2;",
    "SELECT 1;\n--rollback DROP TABLE a;\n/* liquibase rollback\nDROP TABLE a;\n*/\nSELECT 2;",
    "SELECT 1;\n-- ROLLBACK;\nSELECT\n-- down\n'\n-- +goose Down\n';",
    "-- +goose Up\nSELECT 1;\nSELECT 2;\n-- +goose Down\n-- migrate:down\n-- Down Migration\nDROP TABLE a;",
  ])("is not seen in %j", async (sql) => {
    expect(await wayUp(`-- migrate:up\n${sql}`)).toHaveLength(2);
  });

  test("stops a run before its first file, and SQL that code gives", async () => {
    const sql = "CREATE INDEX ON kept (n);\n-- +goose Down\nDROP TABLE kept;";
    const { db, options } = await setUp({ "1_a.sql": creating("a"), "2_b.sql": `-- migrate:up\n${sql}` });
    await db.query("CREATE TABLE kept AS SELECT 1 AS n");
    await expect(migrate(db.url, options)).rejects.toThrow(/down marker of goose/);
    await expect(resetDatabase(db.url, options)).rejects.toThrow(/down marker of goose/);
    await expect(up(db.url, 3, { up: sql.replace("+goose ", "migrate:") })).rejects.toThrow(/down marker of dbmate/);
    expect(await tablesOf(db)).toEqual(["kept"]);
  });
});

describe("another tool's files", () => {
  test.each([
    [["1_a.up.sql", "1_a.down.sql"], /up and down pair/],
    [["1_a-up.sql", "1_a-down.sql"], /up and down pair/],
    [["1_a.DOWN.sql"], /named as the down script/],
    [["V1__a.sql", "U1__a.sql"], /Flyway/],
    [["20240101000000_init/migration.sql"], /migration in a subfolder/],
    [["2024-01-01-000000_init/up.sql", "2024-01-01-000000_init/down.sql"], /up\.sql looks like a migration in a sub/],
    [["1_a.sql", "2024/2_b.sql"], /2_b\.sql looks like a migration in a subfolder/],
    [["deploy/users.sql"], /migration in a subfolder/],
  ])("%j are refused", async (names, message) => {
    const { db, options } = await setUp(Object.fromEntries(names.map((name) => [name, creating("a")])));
    await expect(migrate(db.url, options)).rejects.toThrow(message);
    expect(await tablesOf(db)).toEqual([]);
  });

  test("shared code, a migration's own data and an archive of what has run are passed over", async () => {
    const { db, options, add } = await setUp({ "1_a.sql": creating("a"), "1_a/rows.sql": "", "lib/names.ts": "" });
    await db.query("CREATE TABLE schema_migrations AS SELECT 0::bigint AS version, now()::timestamp AS inserted_at");
    add({ "archive/0_old.sql": creating("old"), "_drafts/2_b.sql": creating("b"), "total/v2.sql": "" });
    await migrate(db.url, options);
    expect(await tablesOf(db)).toEqual(["a"]);
  });

  test("pg_dump's \\restrict lines are passed over, but not inside a string", async () => {
    const body =
      "SELECT set_config('search_path', '', false);\nCREATE TABLE public.a AS SELECT '\n\\restrict k\n' AS v;";
    const dump = `--\n\n\\restrict 9aB\n\n${body}\n\n\\unrestrict 9aB\n`.replaceAll("\n", "\r\n");
    const { db, options } = await setUp({ "1_dump.sql": `-- migrate:up\n${dump}`, "2_b.sql": creating("b") });
    await migrate(db.url, options);
    expect(await db.value("SELECT v FROM a")).toBe("\n\\restrict k\n");
    expect(await tablesOf(db)).toEqual(["a", "b"]);
    await expect(wayUp("-- migrate:up\n\\restrict k\n\\connect b\n")).rejects.toThrow(/:3: \\connect is a psql/);
  });
});

test("with no migrations folder, up fails, and status and the rollback of auto work", async () => {
  const { db, options } = await setUp();
  await auto(db.url, [schema("a", { v: field.text() })]);
  for (const run of [migrate(db.url, options), baseline(db.url, { ...options, to: 1 })].map(failureOf)) {
    expect(await run).toMatchObject({ code: "missing_folder" });
  }
  expect(await failureOf(resetDatabase(db.url, options))).toMatchObject({ code: "missing_folder" });
  expect((await status(db.url, options)).entries).toMatchObject([{ kind: "auto", state: "applied" }]);
  await rollback(db.url, options);
  expect(await tablesOf(db)).toEqual([]);
});

describe("beside another migrator", () => {
  const ECTO_TABLE = "CREATE TABLE schema_migrations (version bigint PRIMARY KEY, inserted_at timestamp(0))";
  const ECTO_LOCK = "BEGIN; LOCK schema_migrations IN SHARE UPDATE EXCLUSIVE MODE";
  const logging = (option = ""): string =>
    `-- migrate:up${option}\nINSERT INTO log VALUES ('up');\n-- migrate:down\nINSERT INTO log VALUES ('down');`;

  function whenWaiting(act: () => unknown) {
    return { onProgress: (event: ProgressEvent) => void (event.type === "waiting-for-run" && act()) };
  }

  test.each(["", " transaction:false"])("up%s and rollback wait for Ecto, and see what it did", async (option) => {
    const { db, options } = await setUp({ "1_a.sql": logging(option), "2_b.sql": logging(option) });
    await db.query(`${ECTO_TABLE}; CREATE TABLE log (v text)`);
    const ecto = await db.connect();
    await ecto.query(`${ECTO_LOCK}; INSERT INTO schema_migrations VALUES (1)`);
    await migrate(db.url, { ...options, ...whenWaiting(() => ecto.query("COMMIT")) });
    expect(await versionsOf(db)).toEqual(["1", "2"]);

    await ecto.query(`${ECTO_LOCK}; DELETE FROM schema_migrations WHERE version = 2`);
    await rollback(db.url, { ...options, all: true, ...whenWaiting(() => ecto.query("COMMIT")) });
    expect(await db.query("TABLE log")).toEqual([{ v: "up" }, { v: "down" }]);
  });

  test("Ecto waits for a migration at work, and a migration that needs that lock gets it", async () => {
    const { db } = await setUp();
    await db.query(ECTO_TABLE);
    const ecto = await db.connect();
    async function body(): Promise<string[]> {
      await expect(ecto.query(`${ECTO_LOCK} NOWAIT`)).rejects.toMatchObject({ code: "55P03" });
      await ecto.query("ROLLBACK");
      return ["CREATE TABLE a (n integer)", "CREATE INDEX CONCURRENTLY ON a (n)", "VACUUM schema_migrations"];
    }
    expect(await up(db.url, 1, { transaction: false, up: body })).toBe("ok");
  });

  test("up waits for Rails", async () => {
    const { db, options } = await setUp({ "1_a.sql": logging() });
    await db.query("CREATE TABLE schema_migrations (version varchar PRIMARY KEY); CREATE TABLE log (v text)");
    const rails = await db.connect();
    await rails.query("SELECT pg_advisory_lock($1)", [String(2053462845n * BigInt(crc32(db.name)))]);
    const finish = () => rails.query("INSERT INTO schema_migrations VALUES ('1'); SELECT pg_advisory_unlock_all()");
    await migrate(db.url, { ...options, ...whenWaiting(finish) });
    expect(await db.query("TABLE log")).toEqual([]);
  });
});
