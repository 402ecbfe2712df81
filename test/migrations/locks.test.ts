import { describe, expect, test } from "vitest";
import { status } from "../../src/commands/migrations/status.js";
import { migrate } from "../../src/commands/migrations/up.js";
import { up } from "../../src/commands/migrations/up-one.js";
import type { ProgressEvent } from "../../src/core/events.js";
import type { MigrationBuilder } from "../../src/postgres/migrations/builder/builder.js";
import type { TestDatabase } from "../support/database.js";
import { failureOf, setUp, tablesOf, versionsOf } from "./support.js";

const ALTER = "ALTER TABLE busy ADD COLUMN b integer";

/** Holds a lock on the table `busy`, and lets go of it when a migration first reports that it waits. */
async function holdUntilNoticed(db: TestDatabase) {
  await db.query("CREATE TABLE busy (a integer)");
  const reader = await db.connect();
  await reader.query("BEGIN; SELECT FROM busy");
  const waits: ProgressEvent[] = [];
  function onProgress(event: ProgressEvent): void {
    if (event.type === "waiting-for-lock" && waits.push(event) === 1) void reader.query("COMMIT");
  }
  return { reader, waits, options: { lockTimeout: 30, onProgress } };
}

describe("behind a reader", () => {
  test.each(["", " transaction:false"])("-- migrate:up%s lets go and tries again", async (option) => {
    const { db, options } = await setUp({ "1_a.sql": `-- migrate:up${option}\nCREATE TABLE a ();\n${ALTER};` });
    const held = await holdUntilNoticed(db);
    const { migrations } = await migrate(db.url, { ...options, ...held.options });
    expect(held.waits).not.toEqual([]);
    expect(migrations[0]?.sql).toEqual(["CREATE TABLE a ()", ALTER]);
  });

  test("code runs again only if it has queried", async () => {
    for (const queries of [false, true]) {
      const { db } = await setUp();
      const held = await holdUntilNoticed(db);
      let calls = 0;
      async function body(m: MigrationBuilder): Promise<string> {
        calls += 1;
        if (queries) await m.query("INSERT INTO busy VALUES (1)");
        return ALTER;
      }
      await up(db.url, 1, { up: body }, held.options);
      expect(calls).toBe(queries ? held.waits.length + 1 : 1);
      expect(await db.query("TABLE busy")).toEqual(queries ? [{ a: 1, b: null }] : []);
    }
  });

  test("retry = false waits instead, and status shows a run that is at work", async () => {
    const code = `export const retry = false, transaction = false, up = "${ALTER}";`;
    const { db, options } = await setUp({ "1_a.ts": code });
    const held = await holdUntilNoticed(db);
    const running = migrate(db.url, { ...options, ...held.options });
    const waited = `SELECT count(*)::integer FROM pg_stat_activity
      WHERE datname = current_database() AND wait_event_type = 'Lock' AND now() - query_start > '100 ms'`;
    await expect.poll(() => db.value(waited), { timeout: 20_000 }).toBe(1);
    expect((await status(db.url, options)).entries).toMatchObject([{ state: "running" }]);
    await held.reader.query("COMMIT");
    await running;
    expect(held.waits).toEqual([]);
  });

  test("it gives up at the deadline, and names the file", async () => {
    const { db, options } = await setUp({ "1_a.sql": `-- migrate:up\nCREATE TABLE a ();\n${ALTER};` });
    await holdUntilNoticed(db);
    const error = await failureOf(migrate(db.url, { ...options, lockTimeout: 30, lockDeadline: 50 }));
    expect(error).toMatchObject({ code: "lock_timeout", message: expect.stringMatching(/1_a\.sql: Gave up/) });
    expect(await tablesOf(db)).toEqual(["busy"]);
  });
});

test("sixteen at once on an empty database all succeed, and the work is done once", async () => {
  const { db, options } = await setUp({
    "1_a.sql": "-- migrate:up\nCREATE TABLE a (n integer); INSERT INTO a VALUES (1);",
    "2_b.sql": "-- migrate:up transaction:false\nCREATE INDEX CONCURRENTLY ON a (n); INSERT INTO a VALUES (2);",
  });
  const results = await Promise.all(Array.from({ length: 16 }, () => migrate(db.url, options)));
  expect(results.filter((result) => result.status === "applied")).toHaveLength(1);
  expect(await db.query("SELECT n FROM a ORDER BY n")).toEqual([{ n: 1 }, { n: 2 }]);
  expect(await versionsOf(db)).toEqual(["1", "2"]);
});
