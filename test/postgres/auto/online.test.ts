import { describe, expect, test } from "vitest";
import {
  auto,
  belongsTo,
  field,
  index,
  type Models,
  type ProgressEvent,
  partition,
  plan,
  schema,
  sql,
  status,
} from "../../../src/index.js";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { scratchProject } from "../../support/project.js";
import { definitionsOf, expectSettled, refusalOf, sqlOf, sync, undo, versionOf, wipe } from "./support.js";

const Owner = schema("owners", {});
const before = [
  Owner,
  schema(
    "t",
    { a: field.integer(), old: field.text(), owner_id: field.bigint() },
    { indexes: [index("a", { name: "by_a" })] },
  ),
];
const after = [
  Owner,
  schema(
    "t",
    {
      a: field.integer({ null: false, backfill: sql`id`, unique: true }),
      renamed: field.text({ renamedFrom: "old" }),
      token: field.uuid({ default: sql`gen_random_uuid()` }),
      owner: belongsTo(() => Owner),
    },
    { indexes: [index(["a", "id"], { name: "by_a" })], checks: { positive: sql`a > 0` } },
  ),
];

async function fill(db: TestDatabase, rows = 50): Promise<void> {
  await wipe(db);
  await sync(db, before);
  await db.query(`INSERT INTO t (old) SELECT 'kept' FROM generate_series(1, ${rows})`);
}

async function definitionsFor(db: TestDatabase, models: Models): Promise<string[]> {
  await wipe(db);
  await sync(db, models);
  return definitionsOf(db);
}

describe("the route", () => {
  test("is one transaction for a small table, and blocks nothing for long on one that is large but never analysed", async () => {
    const db = await freshDatabase();
    await fill(db, 2000);
    expect(new Set((await plan(db.url, after)).steps.map((step) => step.transaction))).toEqual(new Set([1]));
    const online = await plan(db.url, after, { onlineThreshold: 50_000 });
    expect(online.hazards).toEqual([]);
    expect(
      sqlOf(online).filter((each) => /^(CREATE.*|DROP) INDEX(?! ON schema_migrations_trash| CONCURRENTLY)/.test(each)),
    ).toEqual([]);
    expect(sqlOf(online).filter((each) => /CHECK|FOREIGN KEY/.test(each) && !each.endsWith("NOT VALID"))).toEqual([]);
    expect(online.steps.find((step) => step.lock)?.lock?.size?.bytes).toBeGreaterThan(50_000);
    const { hazards } = await refusalOf(sync(db, after, { onlineThreshold: 50_000, online: "never" }));
    expect(new Set(hazards.map((hazard) => hazard.kind))).toEqual(new Set(["rewrite"]));
  });

  test("flags a rewrite of a large table with its size, and not a longer varchar", async () => {
    const db = await freshDatabase();
    const models = (a: object) => [schema("t", { a } as never, { indexes: [index("a" as never)] })];
    await sync(db, models(field.string({ size: 9 })));
    await db.query("INSERT INTO t (a) VALUES ('1')");
    expect((await plan(db.url, models(field.string({ size: 90 })), { onlineThreshold: 1 })).hazards).toEqual([]);
    const { hazards } = await refusalOf(sync(db, models(field.integer()), { onlineThreshold: 1, online: "never" }));
    expect(hazards).toMatchObject([{ kind: "rewrite", object: "public.t.a", message: expect.stringContaining("MB") }]);
  });

  test("builds and validates partition by partition, also those that are not in the models", async () => {
    const db = await freshDatabase();
    const models = (isFull: boolean) => {
      const fields = {
        k: field.integer(),
        ...(isFull ? { owner: belongsTo(() => Owner) } : { owner_id: field.bigint() }),
      };
      const Parent = schema("t", fields, { partitionBy: { list: "k" }, primaryKey: isFull && ["k"] } as never);
      return [Owner, Parent, partition("ours", Parent, { in: [1] })];
    };
    await sync(db, models(false));
    await db.query("CREATE TABLE theirs PARTITION OF t FOR VALUES IN (2); INSERT INTO t VALUES (1), (2)");
    const { plan: found } = await sync(db, models(true), { onlineThreshold: 1 });
    expect(sqlOf(found).filter((each) => each.includes("CONCURRENTLY"))).toHaveLength(4);
    expect(sqlOf(found).filter((each) => each.includes("VALIDATE CONSTRAINT t_owner_id_fkey"))).toHaveLength(2);
    expect(await db.value("SELECT bool_and(indisvalid) FROM pg_index")).toBe(true);
    await expectSettled(db, models(true));
  });

  test("fills the rows that are written during a backfill", async () => {
    const db = await freshDatabase();
    await fill(db, 20_000);
    const writes: Promise<unknown>[] = [];
    const onProgress = (event: ProgressEvent) => {
      // Once the rule against nulls is on, such a row is refused, as it should be.
      if (event.type === "progress" && writes.length < 5)
        writes.push(db.query("INSERT INTO t DEFAULT VALUES").catch(() => {}));
    };
    await sync(db, after, { online: "always", onProgress });
    await Promise.all(writes);
    expect(await db.value("SELECT count(*) > 20000 AND count(a) = count(*) AND count(token) = count(*) FROM t")).toBe(
      true,
    );
  });

  test("estimates a backfill's rows in a table that was never analysed", async () => {
    const db = await freshDatabase();
    await sync(db, [schema("t", {}, { parameters: { autovacuum_enabled: false } })]);
    await db.query("INSERT INTO t SELECT generate_series(1, 20000)");
    const totals: number[] = [];
    const onProgress = (event: ProgressEvent) => event.type === "progress" && totals.push(event.total);
    await sync(db, [schema("t", { a: field.integer({ backfill: sql`id` }) })], { online: "always", onProgress });
    expect(totals[0]).toBeCloseTo(20_000, -3);
  });
});

describe("an interrupted run", () => {
  /** Cuts the connection as a step starts, as a crash of either side would. */
  async function interruptAt(db: TestDatabase, at: number): Promise<void> {
    const client = await db.connect();
    const onProgress = (event: ProgressEvent) => {
      if (event.type === "step" && event.index === at) client.connection.stream.destroy();
    };
    await expect(auto(client, after, { online: "always", prune: true, onProgress })).rejects.toThrow();
  }

  test("is finished by the next, whatever step it stopped at, and is undone as one", async () => {
    const db = await freshDatabase();
    const [wanted, original] = [await definitionsFor(db, after), await definitionsFor(db, before)];
    const { steps } = await plan(db.url, after, { online: "always" });
    for (const [at, step] of steps.entries()) {
      await fill(db);
      await interruptAt(db, at);
      await sync(db, after, { online: "always" });
      expect(await definitionsOf(db), step.sql).toEqual(wanted);
      expect(
        await db.value("SELECT count(*)::integer FROM t WHERE renamed = 'kept' AND a = id AND token IS NOT NULL"),
      ).toBe(50);
      await undo(db, { allow: ["data-loss"] });
      expect(await definitionsOf(db), step.sql).toEqual(original);
    }
  });

  test("shows in status, and gives way to a rollback or to other models, whatever step it stopped at", async () => {
    const db = await freshDatabase();
    const other = [Owner, schema("t", { a: field.integer(), renamed: field.text({ renamedFrom: "old" }) })];
    const [wanted, original] = [await definitionsFor(db, other), await definitionsFor(db, before)];
    const { steps } = await plan(db.url, after, { online: "always" });
    for (const [at, step] of steps.entries()) {
      if (step.transaction === 1) continue;
      await fill(db);
      await interruptAt(db, at);
      if (at % 2 === 0) {
        await expect.poll(async () => (await status(db.url)).entries.at(-1)?.state).toBe("interrupted");
        await undo(db, { allow: ["data-loss"] });
      } else await sync(db, other, { allow: ["data-loss"] });
      expect(await definitionsOf(db), step.sql).toEqual(at % 2 === 0 ? original : wanted);
      await expectSettled(db, at % 2 === 0 ? before : other);
    }
  });

  const SOURCE = `import { field, index, schema, sql } from "moult";
    export const T = schema("t", { a: field.integer(), b: field.integer({ null: false, backfill: sql\`gate(a)\` }) },
      { indexes: [index(sql\`gate(a + 1)\`)], checks: { open: sql\`gate(a + 2) > 0\` } });`;

  test.each([
    ["SIGKILL", "a backfill", 1],
    ["SIGKILL", "an index build", 2],
    ["SIGKILL", "a validation", 3],
    ["SIGINT", "an index build", 2],
  ] as const)("by %s inside %s leaves nothing behind once rerun", async (signal, _step, heldAt) => {
    const db = await freshDatabase();
    const project = await scratchProject({ "models.ts": SOURCE });
    await db.query(`CREATE TABLE t (id bigint GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY, a integer); INSERT INTO t (a) VALUES (1);
      CREATE FUNCTION gate(n integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS
        $$BEGIN
          WHILE current_query() !~ '^DO' AND NOT pg_try_advisory_xact_lock_shared(n) LOOP PERFORM pg_sleep(0.02); END LOOP;
          RETURN n;
        END$$`);
    const args = ["auto", "--url", db.url, "--schema", "models.ts", "--online", "always"];
    await db.query(`SELECT pg_advisory_lock(${heldAt})`);
    const { child, done } = project.start(args);
    const sleeping =
      "SELECT count(*)::integer FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'";
    await expect.poll(() => db.value(sleeping), { timeout: 60_000 }).toBe(1);
    child.kill(signal);
    expect((await done).code).not.toBe(0);
    await expect.poll(() => db.value(sleeping), { timeout: 20_000 }).toBe(0);
    await db.query("SELECT pg_advisory_unlock_all()");

    expect(await project.run(args)).toMatchObject({ code: 0 });
    expect(await db.query("SELECT a, b FROM t")).toEqual([{ a: 1, b: 1 }]);
    expect((await definitionsOf(db)).filter((line) => /moult_|NOT VALID|\(f,f,f\)/.test(line))).toEqual([]);
    expect(await project.run(["check", ...args.slice(1, -2)])).toMatchObject({ code: 0 });
  });
});

test("sixteen runs that start together on an empty database do the work once, concurrent builds included", async () => {
  const db = await freshDatabase();
  const race = async (models: Models) => {
    const results = await Promise.all(Array.from({ length: 16 }, () => auto(db.url, models, { online: "always" })));
    return results.filter((result) => result.status !== "unchanged").map((result) => result.status);
  };
  expect(await race(before)).toEqual(["applied"]);
  expect(await race(after)).toEqual(["applied"]);
  expect(await db.value("SELECT count(*)::integer FROM schema_migrations_runs")).toBe(2);
});

test("a change behind a reader lets go of all its locks while it waits, and names the reader", async () => {
  const db = await freshDatabase();
  const models = (more: object) => ["first", "second"].map((name) => schema(name, more as never));
  await sync(db, models({}));
  const reader = await db.connect();
  const { rows } = await reader.query("SELECT pg_backend_pid() AS pid");
  await reader.query("BEGIN; SELECT FROM second");
  const events: ProgressEvent[] = [];
  const running = sync(db, models({ a: field.text() }), { onProgress: (event) => events.push(event) });
  await expect
    .poll(() => events.find((event) => event.type === "waiting-for-lock"), { timeout: 30_000 })
    .toMatchObject({ blockers: [rows[0]] });
  await db.query("INSERT INTO first DEFAULT VALUES; INSERT INTO second DEFAULT VALUES");
  await reader.query("COMMIT");
  expect((await running).status).toBe("applied");
});

test("a feature that the server lacks is refused with the version it needs", async () => {
  const db = await freshDatabase();
  const models = [schema("t", { a: field.integer({ generated: sql`1`, stored: false }) })];
  const outcome = await plan(db.url, models).then(
    () => "planned",
    (error) => error.message,
  );
  expect(outcome).toMatch((await versionOf(db)) < 18 ? /needs PostgreSQL 18/ : "planned");
});
