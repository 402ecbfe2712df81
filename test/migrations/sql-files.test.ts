import { truncateSync } from "node:fs";
import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { migrate } from "../../src/commands/migrations/up.js";
import type { Direction } from "../../src/core/backend/migrations.js";
import { listFiles } from "../../src/migrations/files.js";
import { loadMigrations } from "../../src/migrations/load.js";
import { MigrationError } from "../../src/postgres/migrations/errors.js";
import { migrationReader } from "../../src/postgres/migrations/reader.js";
import { preview } from "../../src/postgres/migrations/run/preview.js";
import { creating, failureOf, migrationFolder, setUp, tablesOf, versionsOf } from "./support.js";

async function read(content: string | Uint8Array, direction: Direction = "up"): Promise<string[]> {
  const { options } = migrationFolder({ "1_a.sql": content });
  const [migration] = await loadMigrations(await listFiles(options), migrationReader("public"));
  if (!migration) throw new Error("The file was not found.");
  return (await preview(migration, await migration.script(direction))).sql;
}

const UP = [
  "CREATE TABLE città (note text DEFAULT '😀; é')",
  "INSERT INTO città VALUES ('a\n-- migrate:down\nb;'), (E'\\';\f')",
  "CREATE FUNCTION one() RETURNS text AS $f$\n-- migrate:down\nSELECT $$;$$;\n$f$ LANGUAGE sql",
  "CREATE FUNCTION two() RETURNS integer LANGUAGE sql\nBEGIN ATOMIC\n  SELECT 1;\n  SELECT 2;\nEND",
];
const DOWN = ["DROP FUNCTION one, two", "DROP TABLE città"];
const CLEAN = `-- migrate:up\n${UP.join(";\n")};\n/*\n-- migrate:down\n*/\n-- migrate:down\n${DOWN.join(";\n")};\n`;

describe("a file as people save it", () => {
  test.each<[string, string | Uint8Array]>([
    ["clean", CLEAN],
    ["a BOM", `\uFEFF${CLEAN}`],
    ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
    ["CR", CLEAN.replaceAll("\n", "\r")],
    ["UTF-16LE", Buffer.from(`\uFEFF${CLEAN}`, "utf16le")],
    ["UTF-16BE", Buffer.from(`\uFEFF${CLEAN}`, "utf16le").swap16()],
    ["no final newline or semicolon", CLEAN.slice(0, -2)],
    ["a comment in place of the last semicolon", `${CLEAN.slice(0, -2)} -- done`],
    ["markers in another case and spacing", CLEAN.replace("-- migrate:up", "  --Migrate : UP\t")],
    ["a marker with a no-break space", CLEAN.replace("-- migrate:up", "--\u00a0migrate:up")],
    ["a marker after a statement", CLEAN.replace(";\n/*\n-- migrate:down\n*/\n", "; ")],
    ["comments above the first marker", `-- It's the first.\n/* ; */\n\n${CLEAN}`],
    ["its own transaction", CLEAN.replace("up\n", "up\nBEGIN;\n").replace("/*\n", "COMMIT;\n/*\n")],
  ])("%s", async (_name, content) => {
    expect(await read(content)).toEqual(UP);
    expect(await read(content, "down")).toEqual(DOWN);
  });

  test("runs as it was read", async () => {
    const { db, options } = await setUp({ "1_a.sql": CLEAN.replaceAll("\n", "\r\n") });
    await migrate(db.url, options);
    expect(await db.query("SELECT note, one(), two() FROM città LIMIT 1")).toEqual([
      { note: "a\n-- migrate:down\nb;", one: ";", two: 2 },
    ]);
  });

  test("a long file is split alike wherever its pieces end", async () => {
    const statements = Array.from({ length: 400 }, (_, n) => `SELECT 'é${n}${";\n-- migrate:down\n".repeat(n % 23)}'`);
    const body = `CREATE FUNCTION f() RETURNS integer BEGIN ATOMIC\n${"SELECT 1;\n".repeat(4000)}END`;
    const row = `INSERT INTO t VALUES ${"('a),b'),".repeat(6000)}('c')`;
    const all = [...statements, body, row, "SELECT 3"];
    expect(await read(`-- migrate:up\n${all.join("; -- a;\n")}`)).toEqual(all);
  });
});

describe("a file that cannot run", () => {
  test.each<[string, string | Uint8Array, RegExp]>([
    ["Latin-1", Buffer.from("-- migrate:up\nSELECT 1;\nSELECT 'é';", "latin1"), /1_a\.sql:3: .*not valid UTF-8/],
    ["a psql command", "-- migrate:up\nSELECT 'é';\n\\connect other\n", /1_a\.sql:3: \\connect is a psql command/],
    ["a psql command with a quote", "-- migrate:up\n\\echo it's on\n", /1_a\.sql:2: \\echo is a psql command/],
    ["a psql command above the marker", "\\set ON_ERROR_STOP on\n-- migrate:up\n", /1_a\.sql:1: \\set is a psql/],
    ["a psql command in the way back", "-- migrate:up\n-- migrate:down\n\\i x.sql", /1_a\.sql:3: \\i is a psql/],
    ["COPY with its rows", "-- migrate:up\nCOPY t FROM stdin;\n1\tx\n\\.\n", /1_a\.sql:3: .*only by psql/],
    ["an unclosed string", "-- migrate:up\nSELECT 1;\nSELECT 'a;\n-- migrate:down\n", /1_a\.sql:3: unterminated/],
    ["no marker", "CREATE TABLE a ();", /1_a\.sql has no "-- migrate:up" line/],
    ["nothing at all", "", /1_a\.sql has no "-- migrate:up" line/],
    ["SQL above the marker", "-- a\nDROP TABLE a;\n-- migrate:up\n", /1_a\.sql:2: .*above the first marker/],
    ["a marker twice", "-- migrate:up\n\n-- migrate:up\n", /1_a\.sql:3: .*already .* on line 1/],
    ["a misspelt option", "-- migrate:up transaction:flase\n", /1_a\.sql:1: "transaction:flase" is not an option/],
    [
      "a misspelt marker",
      "-- migrate:up\nSELECT 1;\n-- migrate:dwon\nDROP TABLE a;",
      /1_a\.sql:3: migrate:dwon is not/,
    ],
    ["a COMMIT in the middle", "-- migrate:up\nSELECT 1;\nCOMMIT;\nSELECT 2;", /1_a\.sql:3: .*one transaction/],
    ["a ROLLBACK", "-- migrate:up\nBEGIN;\nSELECT 1;\nROLLBACK;", /1_a\.sql:4: .*one transaction/],
    ["an open transaction", "-- migrate:up transaction:false\nBEGIN;\nSELECT 1;", /1_a\.sql:2: .*never committed/],
  ])("%s", async (_name, content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });

  test("past 64 MB", async () => {
    const { folder, options } = migrationFolder({ "1_a.sql": "" });
    truncateSync(folder.path("migrations/1_a.sql"), 64 * 1024 * 1024 + 1);
    await expect(loadMigrations(await listFiles(options), migrationReader("public"))).rejects.toThrow(
      /1_a\.sql is larger .* 64 MB/,
    );
  });

  test("stops the files before it too", async () => {
    const { db, options } = await setUp({ "1_a.sql": creating("a"), "2_b.sql": "-- migrate:up\n\\dt" });
    await expect(migrate(db.url, options)).rejects.toThrow(/psql command/);
    expect(await db.value("SELECT count(*)::integer FROM pg_tables WHERE schemaname = 'public'")).toBe(0);
  });
});

describe("the folder", () => {
  test("is ordered by number, and backups, declarations and subfolders are passed over", async () => {
    const others = ["9_b.sql~", "9_b.sql.bak", "9_b.bak.sql", ".#9_b.sql", "#9_b.sql#", ".9_b.sql.swp", "9_b.d.ts"];
    const names = ["10_c.TS", "9_b.sql", "008-a.mjs", "lib/helper.ts", "README.md", "1_old.exs", ...others];
    const { options } = migrationFolder(Object.fromEntries(names.map((name) => [name, ""])));
    expect((await listFiles(options)).map(({ version, name }) => `${version} ${name}`)).toEqual([
      "008 a",
      "9 b",
      "10 c",
    ]);
  });

  test.each([
    [["1_a.sql", "01_b.ts"], /01_b\.ts and .*1_a\.sql have the same version/],
    [["create_posts.sql"], /create_posts\.sql has no version/],
    [["9223372036854775808_a.ts"], /fits a bigint/],
  ])("refuses %j", async (names, message) => {
    const { options } = migrationFolder(Object.fromEntries(names.map((name) => [name, ""])));
    await expect(listFiles(options)).rejects.toThrow(message);
  });
});

describe("a statement that fails", () => {
  test("shows file, line, snippet, caret and SQLSTATE, and leaves nothing", async () => {
    const sql = "-- migrate:up\nBEGIN;\nCREATE TABLE a (); -- é😀\nSELECT '😀',\n  'é😀', nope;\nCOMMIT;";
    const { db, folder, options } = await setUp({ "1_a.sql": sql });
    const error = await failureOf(migrate(db.url, options));
    expect(error).toBeInstanceOf(MigrationError);
    expect(error).toMatchObject({ sqlState: "42703" });
    expect(error.message.split("\n")).toEqual([
      `${folder.path("migrations/1_a.sql")}:5: column "nope" does not exist (SQLSTATE 42703)`,
      "",
      "  3 | CREATE TABLE a (); -- é😀",
      "  4 | SELECT '😀',",
      "  5 |   'é😀', nope;",
      "    |         ^",
    ]);
    expect([await tablesOf(db), await versionsOf(db)]).toEqual([[], []]);
  });

  test.each([
    [
      "a syntax error",
      "SELECT 1;\nCREATE TABEL a ();",
      /1_a\.sql:3: syntax error at or near "TABEL" \(SQLSTATE 42601\)/,
    ],
    [
      "no position",
      "CREATE TABLE a (n int UNIQUE);\nINSERT INTO a VALUES (1), (1);",
      /:3: duplicate.*23505.*Detail: Key/s,
    ],
    [
      "a deferred constraint",
      "CREATE TABLE a (n int UNIQUE INITIALLY DEFERRED);\nINSERT INTO a VALUES (1), (1);",
      /1_a\.sql: duplicate key.*23505/,
    ],
  ])("is found with %s", async (_name, sql, message) => {
    const { db, options } = await setUp({ "1_a.sql": `-- migrate:up\n${sql}` });
    await expect(migrate(db.url, options)).rejects.toThrow(message);
    expect(await versionsOf(db)).toEqual([]);
  });

  test("names the way out when it refuses a transaction", async () => {
    const { db, options } = await setUp({
      "1_a.sql": "-- migrate:up\nCREATE TABLE a (n int);\nCREATE INDEX CONCURRENTLY ON a (n)",
    });
    expect((await failureOf(migrate(db.url, options))).hint).toContain("transaction:false");
  });

  test("names a no-break space, which looks like any other", async () => {
    const { db, options } = await setUp({ "1_a.sql": "-- migrate:up\nCREATE\u00a0TABLE a ();" });
    expect((await failureOf(migrate(db.url, options))).hint).toContain("no-break");
  });

  test("keeps passwords out of errors, results and the history", async () => {
    const server = "CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w";
    const { db, options, add } = await setUp({
      "1_a.sql": `-- migrate:up\n${server} OPTIONS (password 'hunter2', dsn 'host=a password=hunter2 port=1');`,
    });
    const result = await migrate(db.url, options);
    add({ "2_b.sql": "-- migrate:up\nALTER ROLE nobody_here PASSWORD 'hunter2';" });
    const error = await failureOf(migrate(db.url, options));
    const stored = await db.value("SELECT sql FROM schema_migrations_runs");
    expect(stored).toContain("password '*******', dsn 'host=a password=******* port=1'");
    expect(JSON.stringify([result, error, error.message])).not.toContain("hunter2");
    expect(await db.value("SELECT srvoptions[1] FROM pg_foreign_server")).toBe("password=hunter2");
  });

  test.each([
    ["where", "DO $$ BEGIN ALTER ROLE nobody_here PASSWORD 'hunter2'; END $$"],
    ["detail", "CREATE TABLE a (url text CHECK (false)); INSERT INTO a VALUES ('postgres://u:hunter2@h/d')"],
    ["hint", "DO $$ BEGIN RAISE 'no' USING HINT = 'Try postgres://u:hunter2@h/d'; END $$"],
  ])("keeps passwords out of the error's %s", async (part, sql) => {
    const { db, options } = await setUp({ "1_a.sql": `-- migrate:up\n${sql}` });
    const error = await failureOf(migrate(db.url, options));
    expect(error).toHaveProperty(part, expect.stringContaining("*******"));
    expect(inspect(error, { depth: 9 })).not.toContain("hunter2");
  });
});
