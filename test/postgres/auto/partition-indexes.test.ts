import { describe, expect, test } from "vitest";
import { field, index, type Model, partition, plan, schema, sql, unique } from "../../../src/index.js";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { ROUTES } from "./round-trip.js";
import { definitionsOf, expectSettled, sync, undo } from "./support.js";

const ONCE = { indexes: [index(["k", "n"], { unique: true, name: "once" })] };
const OWN_KEY = { primaryKey: ["k", "n"] };
const BACKING = { ...OWN_KEY, parentIndexes: { once: "one_pkey" } };

function parent(options = {}, required = true): Model {
  const fields = { k: field.integer({ null: false }), n: field.integer({ null: !required }) };
  return schema("t", fields, { primaryKey: false, partitionBy: { list: "k" }, ...options });
}

const family = (table: Model, options = {}): Model[] => [table, partition("one", table, { in: [1] }, options)];

/** Each index of the partition, with the parent's index that it is attached to. */
const ATTACHED = `SELECT string_agg(concat_ws('>', indexrelid::regclass, inhparent::regclass), ' ' ORDER BY indexrelid::regclass::text)
  FROM pg_index LEFT JOIN pg_inherits ON inhrelid = indexrelid WHERE indrelid = 'one'::regclass`;
const rows = "INSERT INTO t VALUES (1, 5)";

describe.each(ROUTES)("by %s", (_route, travel) => {
  test.each([
    ["comes to back the parent's new index", {}, OWN_KEY, BACKING, "one_pkey", "one_pkey>once"],
    ["stays beside the parent's new index", {}, OWN_KEY, OWN_KEY, "one_pkey", "one_once>once one_pkey"],
    ["takes the place of its index", ONCE, OWN_KEY, BACKING, "one_once>once one_pkey", "one_pkey>once"],
  ])("a partition's own key %s", async (_name, options, own, ownAfter, before, after) => {
    await travel({
      before: family(parent(options), own),
      rows,
      after: family(parent(ONCE), ownAfter),
      there: [ATTACHED, after],
      back: [ATTACHED, before],
    });
  });

  test("a partition keeps the NOT NULL and the check that it declares while its parent has them too", async () => {
    const checks = { positive: sql`n > 0` };
    const own = { overrides: { n: { null: false } }, checks };
    await travel({
      before: family(parent({}, false), own),
      rows,
      after: family(parent({ checks }), own),
      there: ["SELECT n FROM one", 5],
      back: ["SELECT n FROM one", 5],
    });
  });
});

describe("a partition that is not in the models", () => {
  async function withOwn(constraints: string, table: Model): Promise<TestDatabase> {
    const db = await freshDatabase();
    await sync(db, [table]);
    await db.query(`CREATE TABLE one PARTITION OF t FOR VALUES IN (1); ALTER TABLE one ${constraints}; ${rows}`);
    return db;
  }

  test("keeps its key when the parent's index that it backs goes", async () => {
    const db = await withOwn("ADD PRIMARY KEY (k, n)", parent());
    await sync(db, [parent(ONCE)]);
    expect(await db.value(ATTACHED)).toBe("one_pkey>once");
    await sync(db, [parent()]);
    expect(await db.value(ATTACHED)).toBe("one_pkey");
    await undo(db);
    expect(await db.value(ATTACHED)).toBe("one_pkey>once");
  });

  test("has its key, its NOT NULL and its check after a rollback of the parent's", async () => {
    const db = await withOwn("ADD PRIMARY KEY (k, n), ADD CONSTRAINT positive CHECK (n > 0)", parent({}, false));
    const definitions = await definitionsOf(db);
    await sync(db, [parent({ ...OWN_KEY, checks: { positive: sql`n > 0` } })]);
    await undo(db);
    expect(await definitionsOf(db)).toEqual(definitions);
    expect(await db.value("SELECT n FROM one")).toBe(5);
    await expectSettled(db, [parent({}, false)]);
  });
});

test("a key that the server attached in place of the declared index is no drift, and outlives the parent's", async () => {
  const db = await freshDatabase();
  await sync(db, family(parent(), OWN_KEY));
  // With a partition that is not in the models, the server chooses.
  await db.query(`CREATE TABLE two PARTITION OF t DEFAULT; ${rows}`);
  await sync(db, family(parent(ONCE), OWN_KEY));
  expect(await db.value(ATTACHED)).toBe("one_once one_pkey>once");
  await expectSettled(db, family(parent(ONCE), OWN_KEY));
  // Older snapshots have the key as it was declared.
  await db.query(`UPDATE schema_migrations_snapshot SET objects = (
    SELECT json_agg(CASE entry #>> '{declared,name}' WHEN 'one_pkey' THEN entry || '{"catalog": true}' ELSE entry END)
    FROM jsonb_array_elements(objects::jsonb) entry), stamp = NULL`);
  await expectSettled(db, family(parent(ONCE), OWN_KEY));
  await sync(db, family(parent(), OWN_KEY));
  expect(await db.value(ATTACHED)).toBe("one_pkey");
});

test.each([
  [ONCE, { primaryKey: ["n", "k"], parentIndexes: { once: "one_pkey" } }],
  [ONCE, { indexes: [index(["k", "n"], { name: "mine" })], parentIndexes: { once: "mine" } }],
  [
    { constraints: [unique(["k", "n"], { name: "once" })] },
    { indexes: [index(["k", "n"], { name: "mine", unique: true })], parentIndexes: { once: "mine" } },
  ],
])("an index that cannot back the parent's is refused by name (%#)", async (options, own) => {
  const db = await freshDatabase();
  await expect(plan(db.url, family(parent(options), own))).rejects.toThrow(/cannot be attached to "once"/);
});
