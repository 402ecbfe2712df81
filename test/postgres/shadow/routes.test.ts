import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { applyPlan, generateMigration, migrate, plan, rollback, savePlan } from "../../../src/index.js";
import { createDatabase, type TestDatabase } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import { definitionsOf, expectSettled, makeAwkward, pulledModels, sync, undo, wipe } from "../auto/support.js";
import { allValuesOf } from "../trash/support.js";
import { REFERENCED_KEY, REFERENCED_ROWS, SHADOWED } from "./schemas.js";
import { ONLINE, prepare } from "./support.js";

let db: TestDatabase;
beforeAll(async () => {
  db = await makeAwkward(await createDatabase());
});
afterAll(() => db.cleanup());

/** A table that is rewritten gets another file. */
const files = () =>
  db.query(
    "SELECT relfilenode FROM pg_class WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace AND relname !~ '^schema_m' ORDER BY oid",
  );

describe.each(SHADOWED)("%s", (_name, variant, from, to, rows) => {
  test("changes type with no rewrite and no hazard, and changes back", async () => {
    const wanted = await prepare(db, [variant(from), variant(to)], rows);
    const [values, definitions, before] = [await allValuesOf(db), await definitionsOf(db), await files()];
    const { plan: done } = await sync(db, wanted.models, ONLINE);
    expect(done.notes.join("\n")).toContain("becomes the last column");
    expect([await allValuesOf(db), await definitionsOf(db)]).toEqual([values, wanted.definitions]);
    await expectSettled(db, wanted.models);
    await undo(db, ONLINE);
    expect([await allValuesOf(db), await definitionsOf(db), await files()]).toEqual([values, definitions, before]);
  });

  test("takes the same route from a saved plan", async () => {
    const wanted = await prepare(db, [variant(from), variant(to)], rows);
    const [values, before] = [await allValuesOf(db), await files()];
    await applyPlan(db.url, JSON.parse(JSON.stringify(await savePlan(db.url, wanted.models, ONLINE))));
    expect([await allValuesOf(db), await definitionsOf(db), await files()]).toEqual([
      values,
      wanted.definitions,
      before,
    ]);
  });

  test.each([true, false])("takes the same route in a generated migration (SQL: %s)", async (sql) => {
    const wanted = await prepare(db, [variant(from), variant(to)], "SELECT");
    const [stateDir, models] = [scratchFolder({}).dir, await pulledModels(db)];
    await wipe(db);
    await generateMigration("first", { stateDir, models });
    await migrate(db.url, { stateDir });
    await db.query(rows);
    const [values, definitions, before] = [await allValuesOf(db), await definitionsOf(db), await files()];
    await generateMigration("second", { stateDir, models: wanted.models, online: "always", sql });
    await migrate(db.url, { stateDir });
    expect([await allValuesOf(db), await definitionsOf(db)]).toEqual([values, wanted.definitions]);
    await rollback(db.url, { stateDir, ...ONLINE });
    expect([await allValuesOf(db), await definitionsOf(db), await files()]).toEqual([values, definitions, before]);
  });
});

test("counters go on where they were, and past the old type's limit", async () => {
  const wanted = await prepare(db, ["integer", "bigint"].map(REFERENCED_KEY), REFERENCED_ROWS);
  await db.query("SELECT setval('shops_id_seq', 2147483647), setval('items_id_seq', 2147483647)");
  await sync(db, wanted.models, ONLINE);
  const insert = `WITH shop AS (INSERT INTO shops DEFAULT VALUES RETURNING id)
    INSERT INTO items (shop_id) TABLE shop RETURNING id || ' ' || shop_id`;
  expect(await db.value(insert)).toBe("2147483648 2147483648");
});

const TRIGGER = (name: string, body: string) => `CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql
  AS $$ BEGIN ${body}; RETURN NEW; END $$; CREATE TRIGGER "${name}" BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f()`;

test.each([
  ["ALTER TABLE t ADD twice bigint GENERATED ALWAYS AS (n * 2) STORED", "is generated from it"],
  ["ALTER TABLE t ADD EXCLUDE (n WITH =)", "can only be built under a lock"],
  ["ALTER TABLE t ADD UNIQUE (n) DEFERRABLE", "is deferrable"],
  ["CREATE MATERIALIZED VIEW v AS SELECT n FROM t", "has to be filled again"],
  ["CREATE TABLE child () INHERITS (t)", "takes part in inheritance"],
  ["ALTER TABLE t ADD CHECK (id > 0) NOT VALID", "is NOT VALID"],
  [TRIGGER("été", "NULL"), "would fire after"],
  [TRIGGER("audit", "PERFORM NEW.*"), "reads all columns with *"],
  [
    `CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM (SELECT 1 FROM (SELECT * FROM added) a); RETURN NULL; END $$;
      CREATE TRIGGER audit AFTER INSERT ON t REFERENCING NEW TABLE AS added EXECUTE FUNCTION f()`,
    "reads all columns with *",
  ],
])("the rewrite hazard stays, and the plan says why: %s", async (extra, reason) => {
  const variant = (type: string) => `CREATE TABLE t (id integer PRIMARY KEY, n ${type}); ${extra}`;
  const wanted = await prepare(db, ["integer", "bigint"].map(variant), "INSERT INTO t (id, n) VALUES (1, 1)");
  const { hazards, notes } = await plan(db.url, wanted.models, ONLINE);
  expect(hazards).toContainEqual(expect.objectContaining({ kind: "rewrite", object: "public.t.n" }));
  expect(notes.find((note) => note.includes("has to rewrite its table"))).toContain(reason);
});

test.each(["shops", "items"])(
  "a small %s is rewritten, while the large table at the key's other end is not",
  async (small) => {
    const large = small === "shops" ? "items" : "shops";
    const rows = `${REFERENCED_ROWS}; UPDATE ${large} SET ${large === "shops" ? "name" : "label"} = repeat('x', 1900) || id;
    ${large === "shops" ? "INSERT INTO shops (name) SELECT name FROM shops, generate_series(1, 10)" : ""}`;
    const wanted = await prepare(db, ["integer", "bigint"].map(REFERENCED_KEY), rows);
    const values = await allValuesOf(db);
    const { plan: done } = await sync(db, wanted.models, { onlineThreshold: 400_000 });
    expect(done.notes.join()).toContain(`${large}.id changes type through a shadow column`);
    expect(done.notes.join()).not.toContain(`${small}.id`);
    expect([await allValuesOf(db), await definitionsOf(db)]).toEqual([values, wanted.definitions]);
  },
);
