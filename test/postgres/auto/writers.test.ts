import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import {
  type AutoOptions,
  auto,
  belongsTo,
  enumType,
  field,
  index,
  type Models,
  partition,
  plan,
  schema,
  sql,
} from "../../../src/index.js";
import { createDatabase, freshDatabase, type TestDatabase } from "../../support/database.js";
import { definitionsOf, expectSettled, makeAwkward, refusalOf, sqlOf, sync, undo, wipe } from "./support.js";

const Owner = schema("owners", {});
const FIELDS = {
  k: field.integer({ null: false }),
  v: field.integer(),
  mood: field.enum(enumType("mood", ["a", "b"])),
};

const plain = (fields = {}, options = {}) => [
  Owner,
  schema("t", { ...FIELDS, ...fields }, { primaryKey: ["k"], ...options } as never),
];

function partitioned(bounds: number[], fields = {}) {
  const Parent = schema("t", { ...FIELDS, ...fields }, { primaryKey: ["k"], partitionBy: { range: "k" } } as never);
  const ranges = bounds.map((to, at) => partition(`t_${at}`, Parent, { from: bounds[at - 1] ?? 0, to }));
  return [Owner, Parent, ...ranges, partition("t_rest", Parent, "default")];
}

const ROWS = 6000;
const BACKFILL = 7;

let db: TestDatabase;
beforeAll(async () => {
  db = await makeAwkward(await createDatabase());
});
afterAll(() => db.cleanup());

async function filled(models: Models, rows = ROWS): Promise<void> {
  await wipe(db);
  await sync(db, models);
  await db.query(`INSERT INTO t (k, v, mood) SELECT k, k, 'a' FROM generate_series(1, ${rows}) AS k`);
}

/** What the acknowledged writes have left in a row. `extra` is left out until a writer has given it. */
type Row = { v: number; extra?: number | null };

const writeArbitrary = fc.record({
  kind: fc.constantFrom("insert", "update", "update", "delete"),
  key: fc.integer({ min: 1, max: ROWS / 2 }),
  v: fc.integer({ min: 1, max: 1000 }),
  extra: fc.constantFrom(undefined, null, null, 1, 2),
});

const UNDEFINED_COLUMN = "42703";
const NULL_REFUSED = ["23502", "23514"];

/** Writes until `isDone`. Each writer has the keys of its own parity, so the order of their commits does not matter. */
async function write(rows: Map<number, Row>, parity: number, isDone: () => boolean): Promise<number> {
  const client = await db.connect();
  await client.query("SET default_transaction_isolation = 'read committed'");
  const writes = fc.sample(writeArbitrary, { seed: 1 + parity, numRuns: 500 });
  let count = 0;
  for (; !isDone(); count += 1) {
    const { kind, key, v, extra } = writes[count % writes.length] as (typeof writes)[number];
    const k = kind === "insert" ? ROWS + 2 + 2 * count - parity : 2 * key - parity;
    const [names, values] = extra === undefined ? ["v", `${v}`] : ["v, extra", `${v}, ${extra}`];
    const statements = {
      insert: `INSERT INTO t (k, ${names}) VALUES (${k}, ${values})`,
      update: `UPDATE t SET (${names}) = ROW(${values}) WHERE k = ${k}`,
      delete: `DELETE FROM t WHERE k = ${k}`,
    };
    const result = await client.query(statements[kind]).catch((error) => {
      if (error.code !== UNDEFINED_COLUMN && !(NULL_REFUSED.includes(error.code) && extra === null)) throw error;
    });
    if (!result) continue;
    expect(result.rowCount, statements[kind]).toBe(kind === "insert" || rows.has(k) ? 1 : 0);
    if (kind === "delete") rows.delete(k);
    else if (result.rowCount) rows.set(k, { ...rows.get(k), v, ...(extra !== undefined && { extra }) });
  }
  await client.end();
  return count;
}

const volatile = sql`(${BACKFILL} + floor(random()))::integer`;
const ONLINE: [string, Models, Models][] = [
  ["an index", plain(), plain({}, { indexes: [index("v" as never)] })],
  [
    "a changed index",
    plain({}, { indexes: [index("v" as never, { name: "i" })] }),
    plain({}, { indexes: [index(["v", "k"] as never, { name: "i" })] }),
  ],
  ["a unique key", plain(), plain({ k: field.integer({ null: false, unique: true }) })],
  ["a check", plain(), plain({}, { checks: { positive: sql`v > 0` } })],
  ["a foreign key", plain(), plain({ owner: belongsTo(() => Owner) })],
  ["NOT NULL with a backfill", plain(), plain({ v: field.integer({ null: false, backfill: 0 }) })],
  ["a backfill", plain(), plain({ extra: field.integer({ backfill: BACKFILL, default: BACKFILL }) })],
  ["a volatile default", plain(), plain({ extra: field.integer({ default: volatile }) })],
  ["a required volatile default", plain(), plain({ extra: field.integer({ null: false, default: volatile }) })],
  [
    "a volatile default on partitions",
    partitioned([3000]),
    partitioned([3000], { extra: field.integer({ default: volatile }) }),
  ],
];
const REBUILDS: [string, Models, Models][] = [
  ["a change of type", plain(), plain({ v: field.bigint() })],
  ["an enum made anew", plain(), plain({ mood: field.enum(enumType("mood", ["b", "a"])) })],
  ["plain to partitioned", plain(), partitioned([3000])],
  ["partitioned to plain", partitioned([3000]), plain()],
  ["new bounds", partitioned([3000]), partitioned([1000, 5000])],
  [
    "new bounds, a new type and a backfill",
    partitioned([3000]),
    partitioned([1000], { v: field.smallint(), extra: field.integer({ backfill: BACKFILL, default: BACKFILL }) }),
  ],
];

test.each([...ONLINE, ...REBUILDS])(
  "every write that commits during %s is there afterwards",
  async (_name, before, after) => {
    await filled(before);
    const rows = new Map<number, Row>(Array.from({ length: ROWS }, (_row, at) => [at + 1, { v: at + 1 }]));
    let isDone = false;
    const running = sync(db, after, { online: "always", allow: ["rewrite"] }).finally(() => (isDone = true));
    const [, ...counts] = await Promise.all([running, ...[0, 1].map((parity) => write(rows, parity, () => isDone))]);
    expect(Math.min(...counts)).toBeGreaterThan(0);

    const stored = await db.query<{ row: Row & { k: number } }>("SELECT to_jsonb(t) AS row FROM t ORDER BY k");
    const hasExtra = "extra" in (stored[0]?.row ?? {});
    const expected = [...rows]
      .sort(([a], [b]) => a - b)
      .map(([k, row]) => [k, row.v, hasExtra ? { extra: BACKFILL, ...row }.extra : undefined]);
    expect(stored.map(({ row }) => [row.k, row.v, row.extra])).toEqual(expected);
    await expectSettled(db, after);
  },
);

/** Runs `auto`, and commits `statement` once that waits for the statement's lock. */
async function withLateCommit(statement: string, models: Models, options: AutoOptions = {}) {
  const writer = await db.connect();
  await writer.query(`BEGIN; ${statement}`);
  const running = sync(db, models, { lockTimeout: 60_000, allow: ["rewrite"], ...options });
  running.catch(() => {});
  const waiting =
    "SELECT count(*)::integer FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  await expect.poll(() => db.value(waiting), { timeout: 30_000 }).toBe(1);
  await writer.query("COMMIT");
  return running;
}

describe("a value that commits while the run waits for its lock", () => {
  const [exact, whole] = [{ v: field.decimal() }, { v: field.integer() }];
  test.each([
    ["in place", plain(exact), plain(whole)],
    ["in a table that becomes partitioned", plain(exact), partitioned([5], whole)],
    ["in a table that becomes plain", partitioned([5], exact), plain(whole)],
    ["in a partition that gives rows to a new one", partitioned([], exact), partitioned([5], whole)],
    ["in a partition whose bounds move", partitioned([20], exact), partitioned([30], whole)],
  ])("is counted and not rounded, %s", async (_name, before, after) => {
    await filled(before, 9);
    const { hazards } = await refusalOf(withLateCommit("INSERT INTO t (k, v) VALUES (10, 2.5), (11, 3.5)", after));
    expect(hazards).toMatchObject([{ kind: "data-loss", rows: 2 }]);
    expect(await db.value("SELECT sum(v)::text FROM t")).toBe("51.0");
    await sync(db, after, { allow: ["data-loss"] });
    expect(await db.value("SELECT sum(v)::text FROM t")).toBe("52");
  });

  test("is filled if it is null, so that NOT NULL holds", async () => {
    await filled(plain(), 2);
    await withLateCommit("INSERT INTO t (k) VALUES (3)", plain({ v: field.integer({ null: false, backfill: 10 }) }));
    expect(await db.value("SELECT sum(v)::integer FROM t")).toBe(13);
  });

  test.each([
    ["partition", "CREATE TABLE late PARTITION OF t FOR VALUES FROM (-9) TO (0); INSERT INTO t (k, v) VALUES (-1, 5)"],
    ["column", "ALTER TABLE t ADD late integer DEFAULT 5"],
  ])("stops a rebuild if it is in a new %s", async (kind, statement) => {
    await filled(partitioned([5]), 9);
    const onPlan = async () => void (await db.query(statement));
    await expect(sync(db, plain(), { onPlan })).rejects.toThrow(/the plan does not know|after the plan was made/);
    expect(await db.value(kind === "column" ? "SELECT max(late) FROM t" : "SELECT v FROM late")).toBe(5);
  });
});

test.each([
  ["a policy", "CREATE POLICY late ON t USING (v > 0)", plain()],
  ["row security", "ALTER TABLE t ENABLE ROW LEVEL SECURITY", plain()],
  ["a grant", "LOCK t; GRANT SELECT ON t TO pg_monitor", plain()],
  ["a column", "ALTER TABLE t ADD late integer DEFAULT 5", partitioned([2])],
])("%s that commits while a rebuild waits stops that", async (_name, statement, after) => {
  await filled(partitioned([5]), 9);
  const original = await definitionsOf(db);
  await expect(withLateCommit(statement, after)).rejects.toMatchObject({ name: "RefusedError", code: "stale_plan" });
  const isLate = (line: string) => /^policy|pg_monitor|^column t late| t f t /.test(line);
  expect(original.filter(isLate)).toEqual([]);
  expect((await definitionsOf(db)).filter(isLate)).toHaveLength(1);
});

test("rows do not move where that would enable a trigger that one partition has disabled", async () => {
  await filled(partitioned([5]), 9);
  await db.query(`CREATE FUNCTION noop() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
    CREATE TRIGGER noop BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION noop(); ALTER TABLE t_rest DISABLE TRIGGER noop`);
  await expect(sync(db, partitioned([2]))).rejects.toThrow("on one partition alone");
  await db.query("ALTER TABLE t_rest ENABLE TRIGGER noop");
  await sync(db, partitioned([2]));
  expect(await db.value("SELECT count(*)::integer FROM t_0")).toBe(1);
});

test("the rollback of a new partition returns its rows to the default one", async () => {
  await filled(partitioned([]), 9);
  await sync(db, partitioned([5]));
  await undo(db);
  expect(await db.value("SELECT sum(v)::integer FROM t_rest")).toBe(45);
});

describe("a new column that is filled in batches", () => {
  const withExtra = plain({ extra: field.integer({ backfill: sql`k` }) });

  test("is taken up by the next run where the last one stopped", async () => {
    await filled(plain());
    const client = await db.connect();
    const onProgress: AutoOptions["onProgress"] = (event) =>
      event.type === "progress" && client.connection.stream.destroy();
    await expect(auto(client, withExtra, { online: "always", onProgress })).rejects.toThrow();
    const { plan: resumed } = await sync(db, withExtra, { online: "always" });
    expect(sqlOf(resumed).filter((each) => /(ADD|DROP) COLUMN/.test(each))).toEqual([]);
    expect(await db.value("SELECT count(*)::integer FROM t WHERE extra = k")).toBe(ROWS);
    await expectSettled(db, withExtra);
  });

  test("fires no trigger for a default, and says so for a backfill", async () => {
    await filled(plain(), 3);
    await db.query(`CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.v := 0; RETURN NEW; END';
      CREATE TRIGGER touch BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION touch()`);
    expect((await plan(db.url, withExtra, { online: "always" })).notes.join()).toContain("fires the trigger touch");
    const withDefault = plain({ extra: field.integer({ default: volatile }) });
    const refusal = await refusalOf(sync(db, withDefault, { onlineThreshold: 1 }));
    expect(refusal.plan.notes.join()).toContain("would fire its table's update triggers");
    await sync(db, withDefault, { onlineThreshold: 1, allow: ["rewrite"] });
    expect(await db.value("SELECT count(*)::integer FROM t WHERE v = k AND extra = 7")).toBe(3);
  });
});

test("forced row security hides no row from the owner's guards, fills, counters and rebuilds", async () => {
  const own = await freshDatabase();
  const { name, url } = await own.createRole();
  await own.query(`ALTER DATABASE ${own.name} OWNER TO ${name}; GRANT ALL ON SCHEMA public TO ${name}`);
  const models = (fields: object, isPartitioned = false) => {
    const options = {
      rowSecurity: true,
      forceRowSecurity: true,
      primaryKey: ["k"],
      ...(isPartitioned && { partitionBy: { range: "k" } }),
    };
    const Table = schema("t", { k: field.integer(), ...fields }, options as never);
    return isPartitioned ? [Table, partition("t_rest", Table, "default")] : [Table];
  };
  await auto(url, models({ v: field.decimal() }));
  await own.query("INSERT INTO t VALUES (1, 1), (2, 2.5), (3, NULL)");
  expect((await refusalOf(auto(url, models({ v: field.integer() })))).hazards).toMatchObject([{ rows: 1 }]);

  const next = {
    k: field.integer({ identity: true }),
    v: field.decimal({ precision: 3, scale: 1, null: false, backfill: 9 }),
  };
  await auto(url, models(next), { online: "always" });
  await auto(url, models(next, true));
  await own.query("INSERT INTO t (v) VALUES (4)");
  expect(await own.value("SELECT string_agg(k || '=' || v, ' ' ORDER BY k) FROM t")).toBe("1=1.0 2=2.5 3=9.0 4=4.0");
  expect(await own.value("SELECT relforcerowsecurity FROM pg_class WHERE relname = 't'")).toBe(true);
});
