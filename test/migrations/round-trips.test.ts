import { expect, test } from "vitest";
import { migrate } from "../../src/commands/migrations/up.js";
import { up } from "../../src/commands/migrations/up-one.js";
import { withConnection } from "../../src/postgres/connection/connection.js";
import { listRuns } from "../../src/postgres/history/runs.js";
import { creating, failureOf, setUp, tablesOf, versionsOf } from "./support.js";

const returning = (sql: string) => `export const up = () => ${JSON.stringify(sql)};`;

test("each further migration of one statement takes one more round trip", async () => {
  async function roundTrips(count: number): Promise<number> {
    const files = Array.from({ length: count }, (_, at) => [`${at + 1}_t.sql`, creating(`t${at}`)]);
    const { db, options } = await setUp(Object.fromEntries(files));
    const client = await db.connect();
    let ready = 0;
    client.connection.on("readyForQuery", () => ready++);
    await migrate(client, options);
    return ready;
  }
  expect((await roundTrips(6)) - (await roundTrips(1))).toBe(5);
});

test.each([
  ["an open quote", "CREATE TABLE b (n text DEFAULT 'x)", /unterminated quoted string/],
  ["an open name", 'CREATE TABLE "b (n text)', /unterminated quoted identifier/],
  ["an open comment", "CREATE TABLE b (n text) /* why", /unterminated \/\* comment/],
  ["an open dollar quote", "COMMENT ON TABLE a IS $$x", /unterminated dollar-quoted string/],
  ["a missing end", "CREATE TABLE b (n text", /syntax error at end of input/],
  ["a failure as it runs", "INSERT INTO a VALUES (1 / 0)", /division by zero/],
])("a statement with %s fails by itself, and is not recorded", async (_name, sql, message) => {
  const { db, options } = await setUp({ "1_a.sql": creating("a"), "2_b.ts": returning(sql) });
  const failure = await failureOf(migrate(db.url, options));
  expect(failure.message).toMatch(message);
  expect(failure.message).not.toContain("schema_migrations");
  expect(await tablesOf(db)).toEqual(["a"]);
  expect(await versionsOf(db)).toEqual(["1"]);
});

test("an error's position is that in the statement, whatever was sent with it", async () => {
  const { db } = await setUp({});
  const sql = "CREATE TABLE a (n nothing)";
  await expect(up(db.url, 1, { up: sql }, { prefix: "zoë 🐦" })).rejects.toMatchObject({
    sql,
    position: sql.indexOf("nothing") + 1,
  });
});

test("a constraint that fails at the commit leaves neither rows nor history", async () => {
  const { db, options } = await setUp({
    "1_a.ts": returning("CREATE TABLE a (n integer UNIQUE DEFERRABLE INITIALLY DEFERRED)"),
    "2_b.ts": returning("INSERT INTO a VALUES (1), (1)"),
  });
  expect((await failureOf(migrate(db.url, options))).message).toMatch(/2_b\.ts.*duplicate key/s);
  expect(await db.query("SELECT FROM a")).toEqual([]);
  expect(await versionsOf(db)).toEqual(["1"]);
});

test("the recorded duration has the time of a statement that was sent with the history", async () => {
  const { db, options } = await setUp({
    "1_a.sql": creating("a"),
    "2_b.ts": returning("INSERT INTO a VALUES (length(pg_sleep(0.2)::text))"),
  });
  await migrate(db.url, options);
  const runs = await withConnection(db.url, {}, listRuns);
  expect(runs[1]?.durationMs).toBeGreaterThanOrEqual(200);
});
