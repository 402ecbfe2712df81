import { expect, test } from "vitest";
import type { Step } from "../../../src/core/plan/step.js";
import { plan } from "../../../src/index.js";
import { describer } from "../../../src/postgres/describe/describer.js";
import { planJson } from "../../../src/render/plan/json.js";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { pulledModels, sync, wipe } from "./support.js";

/** The modes that block writers, weakest first. */
const MODES = ["SHARE", "SHARE ROW EXCLUSIVE", "EXCLUSIVE", "ACCESS EXCLUSIVE"];

function strongest(locks: { table: string; mode: string }[]): Record<string, string> {
  const blocking = locks.filter(({ mode }) => MODES.includes(mode));
  const ascending = blocking.sort((a, b) => MODES.indexOf(a.mode) - MODES.indexOf(b.mode));
  return Object.fromEntries(ascending.map(({ table, mode }) => [table, mode]));
}

/** Runs the steps and rolls them back. Gives what the server locked of the tables that were there before. */
async function locksTaken(db: TestDatabase, steps: Step[]): Promise<Record<string, string>> {
  await db.query(`BEGIN; CREATE TEMP TABLE old AS SELECT oid, relname FROM pg_class
    WHERE relkind IN ('r', 'p') AND relnamespace = 'public'::regnamespace`);
  for (const { sql } of steps) await db.query(sql);
  const locks = await db.query<{ table: string; mode: string }>(`
    SELECT 'public.' || relname AS table, upper(trim(regexp_replace(replace(mode, 'Lock', ''), '[A-Z]', ' \\&', 'g'))) AS mode
    FROM pg_locks JOIN old ON old.oid = relation WHERE pid = pg_backend_pid()`);
  await db.query("ROLLBACK");
  return strongest(locks);
}

async function planned(before: string, after: string) {
  const db = await freshDatabase();
  await db.query(after);
  const wanted = await pulledModels(db);
  await wipe(db);
  await db.query(before);
  await sync(db, await pulledModels(db));
  return { db, found: await plan(db.url, wanted, { prune: true }) };
}

const SHOPS = "CREATE TABLE shops (id varchar(5) PRIMARY KEY);";
const items = (column: string) => `${SHOPS} CREATE TABLE items (n integer, ${column});`;
const LINKED = items("shop varchar(5) REFERENCES shops");
const PARTITIONED = `${SHOPS} CREATE TABLE items (n integer, shop varchar(5) REFERENCES shops) PARTITION BY LIST (n);
  CREATE TABLE rest PARTITION OF items DEFAULT; CREATE TABLE one (n integer, shop varchar(5));`;
const ATTACHED = `${PARTITIONED} ALTER TABLE items ATTACH PARTITION one FOR VALUES IN (1);`;
const coded = (check: string) =>
  `CREATE DOMAIN code AS text ${check}; CREATE TABLE shops (v code); CREATE TABLE items (v code);`;

test.each([
  ["a foreign key is added", items("shop varchar(5)"), LINKED],
  ["a foreign key is dropped", LINKED, items("shop varchar(5)")],
  ["a table with a foreign key is created", SHOPS, LINKED],
  ["a table with a foreign key is dropped", LINKED, SHOPS],
  ["a column with a foreign key is dropped", LINKED, items("CHECK (n > 0)")],
  ["a referencing column changes type", LINKED, items("shop varchar(9) REFERENCES shops")],
  ["a referenced column changes type", LINKED, LINKED.replace("id varchar(5)", "id varchar(9)")],
  ["a partition is attached", PARTITIONED, ATTACHED],
  ["a partition is detached", ATTACHED, PARTITIONED],
  ["a domain gets a check", coded(""), coded("CHECK (VALUE <> '')")],
])("a plan lists the locks that the server takes when %s", async (_name, before, after) => {
  const { db, found } = await planned(before, after);
  const listed = strongest(found.steps.flatMap(({ lock, otherLocks = [] }) => (lock ? [lock, ...otherLocks] : [])));
  expect(listed).toHaveProperty(["public.shops"]);
  expect(listed).toEqual(await locksTaken(db, found.steps));
});

test("the JSON of a plan has the lock on a referenced table", async () => {
  const { found } = await planned(items("shop varchar(5)"), LINKED);
  expect(planJson(found, describer).steps).toMatchObject([
    { lock: { table: "public.items" }, otherLocks: [{ table: "public.shops", blocks: "writes" }] },
  ]);
});
