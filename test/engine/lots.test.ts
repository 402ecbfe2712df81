import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import {
  type AutoOptions,
  applyPlan,
  auto,
  belongsTo,
  enumType,
  field,
  index,
  plan,
  rawObject,
  rollback,
  savePlan,
  schema,
  sql,
  status,
} from "../../src/index.js";
import type { TestDatabase } from "../support/database.js";
import { databasesOnOwnServer } from "../support/own-server.js";
import { definitionsOf, expectSettled, sqlOf } from "./support.js";

// Its lock table is sure to hold 200 locks, which is about twenty of these tables.
const smallDatabase = databasesOnOwnServer({
  max_locks_per_transaction: "10",
  max_connections: "20",
  autovacuum: "off",
});
const COUNT = 40;
const PATIENT = { timeout: 20_000 };
const WAITING = "pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()";
const LOCK_HOLDER = "(SELECT pid FROM pg_locks WHERE locktype = 'advisory')";

/** Tables that each point at an earlier one and at a later one. */
function tables(more: (at: number) => { fields?: object; options?: object } = () => ({}), count = COUNT) {
  const models = Array.from({ length: count }, (_each, at) => {
    const { fields, options } = more(at);
    const previous = belongsTo(() => models[Math.max(at - 1, 0)], { index: false });
    const far = belongsTo(() => models[(at * 7 + 3) % count], { index: false, onDelete: "cascade" });
    const indexes = [index("name", { unique: true })];
    return schema(`t${at}`, { name: field.string(), previous, far, ...fields }, { indexes, ...options });
  });
  return models;
}

const Mood = enumType("mood", ["calm", "cross"]);
const furnished = () =>
  tables((at) => ({
    fields: {
      mood: field.enum(Mood, { default: "calm" }),
      number: field.integer({ serial: true, comment: `Counts in t${at}` }),
      seen: field.datetime({ default: sql`now()` }),
    },
    options: {
      checks: { named: sql`name <> ''` },
      rowSecurity: true,
      policies: { calm: { using: sql`mood = 'calm'` } },
      grants: { public: ["select"] },
    },
  }));

const makesTable = (step) => step.sql.startsWith("CREATE TABLE");
const exists = (db: TestDatabase, table: string) => db.value("SELECT to_regclass($1) IS NOT NULL", [table]);
const snapshotOf = (db: TestDatabase) => db.query("SELECT unit, objects FROM schema_migrations_snapshot ORDER BY 1");

/** Starts a run whose first lot waits, since another transaction has yet to give up the name of its first table. */
async function stalledRun(db: TestDatabase, options: AutoOptions = {}, models = tables()) {
  const rival = await db.connect();
  await rival.query("BEGIN; CREATE TABLE t0 ()");
  const outcome = auto(db.url, models, { lockTimeout: 60_000, ...options }).catch((error) => error);
  await expect.poll(() => exists(db, "t9"), PATIENT).toBe(true);
  return { outcome, release: () => rival.query("ROLLBACK") };
}

function onNewTable(db: TestDatabase, body: string) {
  return db.query(`CREATE SCHEMA hooks; CREATE FUNCTION hooks.on_table() RETURNS event_trigger LANGUAGE plpgsql
    AS $$ BEGIN ${body}; END $$;
    CREATE EVENT TRIGGER on_table ON ddl_command_end WHEN TAG IN ('CREATE TABLE') EXECUTE FUNCTION hooks.on_table()`);
}

/** Passes all on, but for what a client sends from the moment it copies the first one's settings. */
async function proxyThatStallsSecondClient(url: string): Promise<string> {
  const { port } = new URL(url);
  const proxy = createServer((client) => {
    const upstream = connect(Number(port), "127.0.0.1");
    let hasQueried = false;
    client.on("data", (data) => {
      if (!hasQueried && data.includes("SELECT set_config")) client.removeAllListeners("data");
      else upstream.write(data);
      hasQueried ||= data.includes("SELECT");
    });
    upstream.on("error", () => client.destroy()).pipe(client);
    client.on("error", () => {}).on("close", () => upstream.destroy());
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => void proxy.close());
  return url.replace(`:${port}/`, `:${proxy.address().port}/`);
}

function runElsewhere(url: string, statement: string): void {
  const script = `const client = new (require("pg").Client)(process.argv[1]);
    client.connect().then(() => client.query(process.argv[2])).then(() => client.end());`;
  execFileSync(process.execPath, ["-e", script, url, statement]);
}

describe("the plan", () => {
  test("is one transaction while the lock table holds it", async () => {
    const { steps, notes } = await plan((await smallDatabase()).url, tables(undefined, 15));
    expect(steps.filter((step) => step.transaction !== 1 || step.waitsFor)).toEqual([]);
    expect(notes).toEqual([]);
  });

  test("has lots of tables that wait for none, and of foreign keys that wait for their tables", async () => {
    const { steps, notes } = await plan((await smallDatabase()).url, tables());
    expect(notes.join()).toContain("lock table");
    const made = new Map(steps.map((step) => [/^CREATE TABLE (\S+)/.exec(step.sql)?.[1], step.transaction]));
    const ahead = new Map();
    for (const { transaction, waitsFor = [] } of steps) {
      ahead.set(transaction, new Set(waitsFor.flatMap((earlier) => [earlier, ...ahead.get(earlier)])));
    }
    const keys = steps.filter((step) => step.sql.includes("FOREIGN KEY"));
    expect(keys).toHaveLength(2 * COUNT);
    for (const key of keys) {
      const ends = key.sql.match(/public\.t\d+/g)?.map((table) => made.get(table));
      expect([...ahead.get(key.transaction)]).toEqual(expect.arrayContaining(ends ?? []));
    }
    expect(new Set(steps.filter((step) => !keys.includes(step)).map((step) => step.waitsFor?.length))).toEqual(
      new Set([0]),
    );
  });

  test.each([
    ["SQL", { n: field.bigint({ default: sql`nextval('t0_id_seq')` }) }],
    ["a row type", { whole: field.custom("t0") }],
  ])("keeps the tables in order where one has %s, which may name another", async (_what, fields) => {
    const { steps } = await plan(
      (await smallDatabase()).url,
      tables((at) => ({ fields: at === 30 && fields })),
    );
    const lots = [...new Map(steps.filter(makesTable).map((step) => [step.transaction, step.waitsFor]))];
    expect(lots.length).toBeGreaterThan(2);
    for (const [at, [, waitsFor]] of lots.entries()) if (at > 0) expect(waitsFor).toContain(lots[at - 1][0]);
  });

  test("is only split where its new tables lock one that is in use", async () => {
    const db = await smallDatabase();
    const User = schema("users", {});
    await auto(db.url, [User]);
    const models = [User, ...tables(() => ({ fields: { user: belongsTo(() => User) } }))];
    const { plan: ran } = await auto(db.url, models);
    expect(ran.steps.filter((step) => step.waitsFor)).toEqual([]);
    expect(ran.steps.at(-1)?.transaction).toBeGreaterThan(1);
    expect(ran.notes.join()).toContain("lock table");
    await expectSettled(db, models);
  });
});

describe("the run", () => {
  test("makes what the statements make one by one, reports them in order, and can be rolled back", async () => {
    const [db, byHand] = [await smallDatabase(), await smallDatabase()];
    const empty = await definitionsOf(db);
    const reported: number[] = [];
    const onProgress = (event) => event.type === "step" && reported.push(event.index);
    const { plan: ran } = await auto(db.url, furnished(), { onProgress });
    expect(ran.steps.filter((step) => step.waitsFor).length).toBeGreaterThan(COUNT);
    expect(reported).toEqual([...ran.steps.keys()]);
    for (const statement of sqlOf(ran)) await byHand.query(statement);
    expect(await definitionsOf(db)).toEqual(await definitionsOf(byHand));
    await expectSettled(db, furnished());
    await rollback(db.url);
    expect(await definitionsOf(db)).toEqual(empty);
  });

  test("goes on with later tables while the first wait", async () => {
    const db = await smallDatabase();
    const { outcome, release } = await stalledRun(db);
    expect(await exists(db, "t1")).toBe(false);
    await release();
    expect(await outcome).toMatchObject({ status: "applied" });
    await expectSettled(db, tables());
  });

  test("retries a lot that timed out on a lock", async () => {
    const db = await smallDatabase();
    const rival = await db.connect();
    await rival.query("BEGIN; CREATE TABLE t20 ()");
    let released: Promise<unknown> | undefined;
    const onProgress = (event) => {
      if (event.type === "waiting-for-lock") released ??= rival.query("ROLLBACK");
    };
    expect(await auto(db.url, tables(), { lockTimeout: 30, onProgress })).toMatchObject({ status: "applied" });
    await released;
    await expectSettled(db, tables());
  });

  test("names the statement that fails, and the next run completes it", async () => {
    const db = await smallDatabase();
    const faulty = tables((at) => ({ options: at === 25 && { checks: { odd: sql`no_such_column > 0` } } }));
    await expect(auto(db.url, faulty)).rejects.toMatchObject({
      code: "step_failed",
      origin: expect.stringContaining("t25"),
      step: { sql: expect.stringContaining("no_such_column") },
      hint: expect.stringContaining("the next run goes on"),
    });
    expect(await exists(db, "t0")).toBe(true);
    expect((await auto(db.url, tables())).plan.hazards).toEqual([]);
    await expectSettled(db, tables());
  });

  test("stops on both connections when it is aborted, and a rollback undoes what was committed", async () => {
    const db = await smallDatabase();
    const empty = await definitionsOf(db);
    const controller = new AbortController();
    const { outcome, release } = await stalledRun(db, { signal: controller.signal });
    controller.abort();
    expect(await outcome).toMatchObject({ code: "interrupted" });
    await release();
    const own = "SELECT FROM pg_stat_activity WHERE application_name = 'moult' AND datname = current_database()";
    await expect.poll(() => db.query(own)).toEqual([]);
    expect(JSON.stringify(await status(db.url))).toContain("interrupted");
    await rollback(db.url);
    expect(await definitionsOf(db)).toEqual(empty);
  });

  test.each([
    ["first", "="],
    ["second", "<>"],
  ])("fails when its %s connection is lost, and the next run completes it", async (_which, comparison) => {
    const db = await smallDatabase();
    const rival = await db.connect();
    await rival.query("BEGIN; CREATE TABLE t0 (); CREATE TABLE t9 ()");
    const outcome = auto(db.url, tables(), { lockTimeout: 60_000 }).catch((error) => error);
    await expect.poll(() => db.query(`SELECT FROM ${WAITING}`), PATIENT).toHaveLength(2);
    await db.query(`SELECT pg_terminate_backend(pid, 5000) FROM ${WAITING}
      AND pid ${comparison} ${LOCK_HOLDER}`);
    await rival.query("ROLLBACK");
    expect(await outcome).toMatchObject({ code: "connection_lost" });
    expect((await auto(db.url, tables())).plan.hazards).toEqual([]);
    await expectSettled(db, tables());
  });

  test("commits nothing more once the connection that holds the lock is lost", async () => {
    const db = await smallDatabase();
    const [first, second] = [await db.connect(), await db.connect()];
    await first.query("BEGIN; CREATE TABLE t0 ()");
    await second.query("BEGIN; CREATE TABLE t9 ()");
    const outcome = auto(db.url, tables(), { lockTimeout: 60_000 }).catch((error) => error);
    await expect.poll(() => db.query(`SELECT FROM ${WAITING}`), PATIENT).toHaveLength(2);
    await first.query("ROLLBACK");
    await expect.poll(() => exists(db, "t39"), PATIENT).toBe(true);
    const idle = `SELECT FROM pg_stat_activity WHERE pid = ${LOCK_HOLDER} AND state = 'idle' AND now() - state_change > '0.2 s'`;
    await expect.poll(() => db.query(idle), PATIENT).toHaveLength(1);
    await db.query(`SELECT pg_terminate_backend(${LOCK_HOLDER}, 5000)`);
    await second.query("ROLLBACK");
    expect(await outcome).toMatchObject({ code: "connection_lost" });
    expect(await exists(db, "t9")).toBe(false);
  });

  test("ends though its second connection never answers", async () => {
    const db = await smallDatabase();
    const url = await proxyThatStallsSecondClient(db.url);
    expect(await auto(url, tables())).toMatchObject({ status: "applied" });
  });

  test("does with one connection where the server allows no more", async () => {
    const db = await smallDatabase();
    const role = await db.createRole();
    await db.query(`ALTER ROLE ${role.name} CONNECTION LIMIT 1; GRANT ALL ON SCHEMA public TO ${role.name}`);
    expect(await auto(role.url, tables())).toMatchObject({ status: "applied" });
    expect(await db.query("SELECT FROM pg_constraint WHERE contype = 'f'")).toHaveLength(2 * COUNT);
  });

  test.each(["ROLE", "SESSION AUTHORIZATION"])("makes every table as the role of an earlier SET %s", async (what) => {
    const db = await smallDatabase();
    const { name } = await db.createRole();
    await db.query(`ALTER ROLE ${name} SUPERUSER`);
    const become = rawObject("become", { create: sql.raw(`SET ${what} ${name}`), drop: sql`SELECT` });
    await auto(db.url, [become, ...tables()]);
    expect(await db.query("SELECT DISTINCT tableowner FROM pg_tables WHERE tablename ~ '^t\\d'")).toEqual([
      { tableowner: name },
    ]);
  });

  test("has the first connection's settings on the second", async () => {
    const db = await smallDatabase();
    const setting = rawObject("set", { create: sql`SET application_name = 'renamed'`, drop: sql`SELECT` });
    await db.query("CREATE SCHEMA log; CREATE TABLE log.makers (pid integer, name text)");
    await onNewTable(db, "INSERT INTO log.makers VALUES (pg_backend_pid(), current_setting('application_name'))");
    const { outcome, release } = await stalledRun(db, {}, [setting, ...tables()]);
    await release();
    await outcome;
    expect(await db.query("SELECT DISTINCT pid FROM log.makers WHERE name = 'renamed'")).toHaveLength(2);
  });

  test("of a rollback puts dropped tables back", async () => {
    const db = await smallDatabase();
    await auto(db.url, furnished());
    const made = await definitionsOf(db);
    await auto(db.url, [], { prune: true, allow: ["all"] });
    await rollback(db.url, { allow: ["all"] });
    expect(await definitionsOf(db)).toEqual(made);
    await expectSettled(db, furnished());
  });

  test("keeps to a caller's own connection", async () => {
    const db = await smallDatabase();
    await db.query("CREATE SCHEMA log; CREATE TABLE log.makers (pid integer)");
    await onNewTable(db, "INSERT INTO log.makers VALUES (pg_backend_pid())");
    await auto(await db.connect(), tables());
    expect(await db.query("SELECT DISTINCT pid FROM log.makers")).toHaveLength(1);
  });

  test("of a saved plan is the same", async () => {
    const db = await smallDatabase();
    await applyPlan(db.url, JSON.parse(JSON.stringify(await savePlan(db.url, furnished()))));
    await expectSettled(db, furnished());
  });
});

describe("the snapshot", () => {
  const catalogOf = (db: TestDatabase, unit: string, name: string) =>
    db.value(
      `SELECT entry->'catalog' FROM schema_migrations_snapshot, json_array_elements(objects) entry
      WHERE unit = $1 AND entry->'declared'->>'name' = $2`,
      [`relation:public.${unit}`, name],
    );

  test.each([
    ["plain", tables],
    ["furnished", furnished],
  ])("of %s tables is what reading all back gives", async (_kind, models) => {
    const [sampled, read] = [await smallDatabase(), await smallDatabase()];
    await onNewTable(read, "NULL");
    for (const db of [sampled, read]) await auto(db.url, models());
    expect(await snapshotOf(sampled)).toEqual(await snapshotOf(read));
  });

  test("is written without reading plain tables back, unless someone else has written meanwhile", async () => {
    async function rowsRead(meanwhile: (db: TestDatabase) => unknown): Promise<number> {
      const db = await smallDatabase();
      const client = await db.connect();
      let rows = 0;
      client.connection.on("dataRow", () => {
        rows += 1;
      });
      await meanwhile(db);
      await auto(client, [Mood, ...tables()]);
      return rows;
    }
    const alone = await rowsRead(() => {});
    const inCompany = await rowsRead((db) => db.query("BEGIN; SELECT pg_current_xact_id()"));
    expect(inCompany - alone).toBeGreaterThan(5 * COUNT);
  });

  test.each(["DROP INDEX t0_name_index", "ALTER TABLE t0 DROP COLUMN name"])(
    "never vouches for a table on which someone ran %s before the run's end",
    async (statement) => {
      const db = await smallDatabase();
      const models = tables();
      // The run waits for this process, while another changes a table of its first lot.
      const onProgress = ({ type, step }) => {
        if (type === "step" && step.sql.startsWith("CREATE TABLE public.t39 ")) runElsewhere(db.url, statement);
      };
      await expect(auto(await db.connect(), models, { onProgress })).rejects.toMatchObject({ code: "not_found_after" });
      await auto(db.url, models);
      await expectSettled(db, models);
    },
  );

  test("has what an event trigger did to one table", async () => {
    const db = await smallDatabase();
    await onNewTable(
      db,
      `IF EXISTS (SELECT FROM pg_event_trigger_ddl_commands() WHERE object_identity = 'public.t20')
      THEN ALTER TABLE t20 ENABLE ROW LEVEL SECURITY; END IF`,
    );
    await auto(db.url, tables());
    expect(await catalogOf(db, "t20", "t20")).toMatchObject({ rowSecurity: true });
  });

  test("has what a raw object did to one table", async () => {
    const db = await smallDatabase();
    const models = tables();
    const create = sql`ALTER TABLE t20 ENABLE ROW LEVEL SECURITY`;
    await auto(db.url, [...models, rawObject("secure", { create, drop: sql`SELECT`, dependsOn: models })]);
    expect(await catalogOf(db, "t20", "t20")).toMatchObject({ rowSecurity: true });
  });

  test("has the name that the server chose for a sequence whose own was taken", async () => {
    const db = await smallDatabase();
    await db.query("CREATE TABLE t20_id_seq ()");
    await auto(db.url, tables());
    expect(await catalogOf(db, "t20", "id")).toMatchObject({ identity: { sequence: "t20_id_seq1" } });
    await expectSettled(db, tables());
  });

  test("has the server's spelling of a type", async () => {
    const db = await smallDatabase();
    const models = tables((at) => ({ fields: at % 10 === 0 && { odd: field.custom("pg_catalog.int4range") } }));
    await auto(db.url, models);
    for (const table of ["t0", "t30"]) expect(await catalogOf(db, table, "odd")).toMatchObject({ type: "int4range" });
  });
});
