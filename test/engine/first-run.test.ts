import { expect, test } from "vitest";
import { auto, field, index, plan, schema } from "../../src/index.js";
import { freshDatabase, type TestDatabase } from "../support/database.js";
import { expectSettled } from "./support.js";

const models = () => [schema("t", { a: field.integer() }, { indexes: [index("a")] })];

/** A run on an empty database, whose models load only once it has looked at the catalog and `meanwhile` is done. */
function runAfter(db: TestDatabase, meanwhile: () => Promise<unknown>) {
  const hasLooked = `SELECT FROM pg_stat_activity
    WHERE application_name = 'moult' AND datname = current_database() AND state = 'idle' AND query LIKE '%COMMIT'`;
  async function load() {
    await expect.poll(() => db.query(hasLooked), { timeout: 20_000 }).toHaveLength(1);
    await meanwhile();
    return models();
  }
  return auto(db.url, load());
}

test("a first run does nothing if another has finished while its models loaded", async () => {
  const db = await freshDatabase();
  expect((await runAfter(db, () => auto(db.url, models()))).status).toBe("unchanged");
  await expectSettled(db, models());
});

test("a first run adopts a table that was made while its models loaded, and later drift shows", async () => {
  const db = await freshDatabase();
  await runAfter(db, () =>
    db.query("CREATE TABLE t (id bigserial PRIMARY KEY, a integer); INSERT INTO t VALUES (1, 7)"),
  );
  expect(await db.value("SELECT a FROM t")).toBe(7);
  await expectSettled(db, models());
  await db.query("DROP INDEX t_a_index");
  expect((await plan(db.url, models())).drift).toHaveLength(1);
});
