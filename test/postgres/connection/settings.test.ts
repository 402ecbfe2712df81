import { PGlite } from "@electric-sql/pglite";
import { auto, check, field, migrate, rollback, schema, sql, status } from "moult";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { failureOf, migrationFolder, setUp, tablesOf, versionsOf } from "../../migrations/support.js";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { AWKWARD_SETTINGS, readOwnSettings, setStatements } from "../../support/settings.js";

const FIELDS = {
  at: field.datetime({ default: sql`'2024-03-01 12:00'` }),
  day: field.date({ default: sql`'03/01/2024'` }),
  ratio: field.float({ default: 0.30000000000000004 }),
};
const versions = [[schema("items", FIELDS)], [schema("items", { ...FIELDS, more: field.text() })]] as const;

const SEEN = `concat_ws(' | ', '2024-03-01 12:00'::timestamptz, '03/01/2024'::date, '-1 day +2 hours'::interval,
  0.1::float8 + 0.2, '\\x5c00'::bytea, current_setting('transaction_isolation'), current_schema, length('four'))`;
const EXPECTED =
  "2024-03-01 12:00:00+00 | 2024-03-01 | -1 days +02:00:00 | 0.30000000000000004 | \\x5c00 | read committed | public | 4";

const MIGRATIONS = {
  "1_a.sql": `-- migrate:up\nCREATE TABLE seen AS SELECT ${SEEN} AS text;\n-- migrate:down\nDROP TABLE seen;`,
  "2_b.sql": `-- migrate:up transaction:false\nINSERT INTO seen SELECT ${SEEN};\n-- migrate:down\nSELECT;`,
  "3_c.ts": `export const transaction = false;
    export async function up(m) {
      const [{ text, more }] = await m.query(${JSON.stringify(`SELECT ${SEEN} AS text, json_build_array(1) AS more`)});
      await m.query("INSERT INTO seen SELECT $1 WHERE $2", [text, more[0] === 1]);
    }
    export function down() {}`,
};

const setOn = (db: TestDatabase, settings: Record<string, string>) =>
  db.query(setStatements(settings, `ALTER DATABASE ${db.name}`));

async function useEveryCommand(db: Parameters<typeof auto>[0]): Promise<void> {
  const { options } = migrationFolder(MIGRATIONS);
  await migrate(db, options);
  for (const models of versions) expect((await auto(db, models)).status).toBe("applied");
  expect((await auto(db, versions[1])).status).toBe("unchanged");
  await rollback(db, options);
  expect((await check(db, versions[0], options)).plan).toMatchObject({ steps: [], drift: [] });
  expect((await status(db, options)).entries.filter(({ state }) => state === "pending")).toEqual([]);
}

async function expectSameValues(query: (sql: string) => Promise<unknown[]>): Promise<void> {
  expect(await query("SELECT text FROM public.seen")).toEqual(Array(3).fill({ text: EXPECTED }));
  const isRight = "at = '2024-03-01 12:00Z' AND day = '2024-03-01' AND ratio = 0.30000000000000004";
  expect(await query(`INSERT INTO public.items DEFAULT VALUES RETURNING (${isRight})::text AS ok`)).toEqual([
    { ok: "true" },
  ]);
}

test.each(["''", "nowhere", "pg_catalog", "pg_temp, public", "public, pg_catalog"])(
  "a database's awkward settings and the search path %s change no result",
  async (path) => {
    const db = await freshDatabase();
    await db.query("CREATE FUNCTION public.length(text) RETURNS int LANGUAGE sql RETURN 0");
    await setOn(db, { ...AWKWARD_SETTINGS, default_transaction_isolation: "serializable" });
    await db.query(`ALTER DATABASE ${db.name} SET search_path = ${path}`);
    await useEveryCommand(db.url);
    await expectSameValues(db.query);
  },
);

test("a lent Client's settings, parsers and binary mode change no result, and stay as they were", async () => {
  const db = await freshDatabase();
  const config = { connectionString: db.url, binary: true, types: { getTypeParser: () => String } };
  const client = new pg.Client(config);
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(setStatements({ ...AWKWARD_SETTINGS, idle_session_timeout: "1h" }));
  const before = await readOwnSettings(client);
  await useEveryCommand(client);
  await expectSameValues(db.query);
  expect(await readOwnSettings(client)).toEqual(before);
  expect([client.listenerCount("notice"), Reflect.get(client, "binary")]).toEqual([0, true]);
});

test("nor do those of a lent PGlite", async () => {
  const pglite = await PGlite.create({
    parsers: Object.fromEntries([16, 20, 23, 114, 3802].map((oid) => [oid, String])),
  });
  onTestFinished(() => pglite.close());
  await pglite.exec(setStatements(AWKWARD_SETTINGS));
  const before = await readOwnSettings(pglite);
  await useEveryCommand(pglite);
  await expectSameValues(async (text) => (await pglite.query(text)).rows);
  expect(await readOwnSettings(pglite)).toEqual(before);
});

test("pg's global parsers do not reach moult", async () => {
  const db = await freshDatabase();
  for (const oid of [16, 20, 23, 114, 3802]) {
    const own = pg.types.getTypeParser(oid);
    pg.types.setTypeParser(oid, String);
    onTestFinished(() => pg.types.setTypeParser(oid, own));
  }
  await useEveryCommand(db.url);
  await expectSameValues(db.query);
});

test("no idle timeout ends a run that waits for its models or for a migration's code", async () => {
  const wait = "await m.query('SELECT'); await new Promise((done) => setTimeout(done, 900));";
  const { db, options } = await setUp({
    "1_a.ts": `export async function up(m) { ${wait} m.execute("CREATE TABLE a ()"); }`,
    "2_b.ts": `export const transaction = false; export async function up(m) { ${wait} m.execute("CREATE TABLE b ()"); }`,
  });
  const names = await db.query<{ name: string }>(
    "SELECT name FROM pg_settings WHERE name ~ '^(idle_.*session|transaction)_timeout'",
  );
  await setOn(db, Object.fromEntries(names.map(({ name }) => [name, "600"])));
  await migrate(db.url, options);
  await auto(
    db.url,
    db.query("SELECT pg_sleep(0.9)").then(() => versions[0]),
  );
  expect(await tablesOf(db)).toEqual(["a", "b", "items"]);
});

test("a serialization failure is tried again", async () => {
  const { db, options } = await setUp({
    "1_a.sql": `-- migrate:up
      DO $$ BEGIN IF nextval('tries') < 3 THEN RAISE serialization_failure; END IF; END $$; CREATE TABLE a ();`,
  });
  await db.query("CREATE SEQUENCE tries");
  await migrate(db.url, options);
  expect([await versionsOf(db), await db.value("SELECT last_value FROM tries")]).toEqual([["1"], "3"]);
});

test.each(["Pool", "Client"] as const)("after its query_timeout, a %s comes back as it was", async (kind) => {
  const db = await freshDatabase();
  await auto(db.url, versions[0]);
  const lent = new pg[kind]({ connectionString: db.url, max: 1, query_timeout: 1500 });
  if (lent instanceof pg.Client) await lent.connect();
  onTestFinished(() => lent.end());
  await lent.query(setStatements(AWKWARD_SETTINGS));
  const before = await readOwnSettings(lent);
  await (await db.connect()).query("BEGIN; LOCK items IN ACCESS SHARE MODE");

  expect((await failureOf(auto(lent, versions[1], { lockTimeout: 0 }))).code).toBe("query_timeout");
  await lent.query("INSERT INTO items DEFAULT VALUES");
  expect(await db.value("SELECT count(*) FROM items")).toBe("1");
  expect(await readOwnSettings(lent)).toEqual(before);
  expect(
    (await lent.query("SELECT FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()")).rowCount,
  ).toBe(0);
});
