import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import {
  auto,
  belongsTo,
  check,
  enumType,
  extension,
  field,
  index,
  plan,
  rawObject,
  rollback,
  schema,
  sql,
  storedFunction,
  view,
} from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { definitionsOf, expectSettled, refusalOf, sqlOf, sync } from "./support.js";

describe("in code", () => {
  test("models can be given a few at a time, and again with more fields, on a pool of one", async () => {
    const db = await freshDatabase();
    const pool = new pg.Pool({ connectionString: db.url, max: 1 });
    onTestFinished(() => pool.end());
    const Post = schema("posts", { title: field.text() });
    const Comment = schema("comments", { post: belongsTo(() => Post) });
    await expect(auto(pool, [Comment])).rejects.toThrow(/points at public.posts, which is not among the models/);
    await auto(pool, [Post]);
    await auto(pool, [Comment]);
    const Longer = schema("posts", { title: field.text(), body: field.text() });
    expect(sqlOf((await auto(pool, [Longer])).plan)).toEqual(["ALTER TABLE public.posts ADD COLUMN body text"]);
    await expectSettled(db, [Longer, Comment]);
  });

  test("the round trips to plan do not grow with the number of tables", async () => {
    async function roundTrips(count: number): Promise<number[]> {
      const db = await freshDatabase();
      const models = (more: object) =>
        Array.from({ length: count }, (_each, at) =>
          schema(`t${at}`, { a: field.text(), ...more }, { checks: { some: sql`a<>''` } }),
        );
      await sync(db, models({ gone: field.text() }));
      const client = await db.connect();
      const counts: number[] = [];
      for (const wanted of [
        models({ gone: field.text() }),
        models({ a: field.string({ size: 5, null: false, unique: true }) }),
      ]) {
        let ready = 0;
        client.connection.on("readyForQuery", () => ready++);
        await plan(client, wanted, { prune: true });
        counts.push(ready);
      }
      return counts;
    }
    const few = await roundTrips(2);
    expect(few[0]).toBeGreaterThan(0);
    expect(await roundTrips(25)).toEqual(few);
  });
});

describe("adoption", () => {
  const DDL = `CREATE TYPE state AS ENUM ('new', 'done');
    CREATE TABLE jobs (id serial PRIMARY KEY, kind character varying(20) DEFAULT 'a' CHECK (kind IN ('a', 'b')),
      state state DEFAULT 'new', due interval DEFAULT '90 minutes', made timestamp with time zone DEFAULT now());
    CREATE INDEX jobs_open ON jobs (lower(kind) text_ops) WHERE state != 'done';
    CREATE FUNCTION open_jobs(least_id int DEFAULT 0) RETURNS int8 RETURN (SELECT count(*) FROM jobs WHERE id > least_id);
    CREATE VIEW recent AS SELECT id FROM jobs WHERE made > now() - interval '1 day'`;
  const models = [
    schema(
      "jobs",
      {
        id: field.integer({ serial: true, primaryKey: true }),
        kind: field.custom("VARCHAR (20)", { default: "a" }),
        state: field.enum(enumType("state", ["new", "done"]), { default: "new" }),
        due: field.interval({ default: "1.5 hours" }),
        made: field.datetime({ default: sql`NOW()` }),
      },
      {
        checks: { jobs_kind_check: sql`kind in ('a','b')` },
        indexes: [
          index(
            { expression: sql`LOWER(kind)`, opclass: "text_ops" },
            { name: "jobs_open", where: sql`state <> 'done'` },
          ),
        ],
      },
    ),
    storedFunction("open_jobs", {
      arguments: { least_id: { type: "int4", default: sql`(0)` } },
      returns: "int8",
      sqlBody: sql`return (select count(*) from jobs where id > least_id)`,
    }),
    view("recent", sql`select id from jobs where made > now() - '1 day'::interval`),
  ];

  test("takes other spellings for what they mean, and a rollback only forgets", async () => {
    const db = await freshDatabase();
    await db.query(DDL);
    const definitions = await definitionsOf(db);
    const { status, plan: found } = await sync(db, models);
    expect([status, sqlOf(found)]).toEqual(["recorded", []]);
    await expectSettled(db, models);
    await rollback(db.url, { all: true });
    expect(await definitionsOf(db)).toEqual(definitions);
    expect(await db.query("SELECT FROM schema_migrations_snapshot")).toEqual([]);
  });

  test("a read-only role can check, and is told which object it cannot compare", async () => {
    const db = await freshDatabase();
    const reader = await db.createRole();
    await db.query(`${DDL}; ALTER ROLE ${reader.name} SET default_transaction_read_only = on`);
    await expect(check(reader.url, models)).rejects.toMatchObject({ code: "cannot_compare", message: /public\.jobs/ });
    await sync(db, models);
    await db.query(`GRANT SELECT ON ALL TABLES IN SCHEMA public TO ${reader.name}`);
    expect((await check(reader.url, models)).ok).toBe(true);
  });
});

describe("drift", () => {
  const Mood = enumType("mood", ["ok"]);
  const models = [
    storedFunction("one", { returns: "integer", sqlBody: sql`return 1` }),
    view("v", sql`select 1 as n`),
    schema(
      "t",
      { a: field.integer({ default: 1 }), b: field.text(), mood: field.enum(Mood), n: field.integer({ serial: true }) },
      { indexes: [index("a")], checks: { positive: sql`a > 0` }, grants: { pg_monitor: ["select"] } },
    ),
  ];

  test("every kind of hand change is seen behind fresh stamps, refused, and repaired once allowed", async () => {
    const db = await freshDatabase();
    await sync(db, models);
    const definitions = await definitionsOf(db);
    for (const change of [
      "ALTER TABLE t ALTER a TYPE bigint",
      "ALTER TABLE t ALTER a SET DEFAULT 2",
      "ALTER TABLE t ALTER a DROP DEFAULT",
      "ALTER TABLE t ALTER b SET DEFAULT 'x'",
      "ALTER TABLE t ALTER b SET NOT NULL",
      "ALTER TABLE t DROP COLUMN b",
      "ALTER TABLE t DROP CONSTRAINT positive",
      "ALTER TABLE t SET (toast.autovacuum_enabled = off)",
      "ALTER TABLE t ALTER id SET INCREMENT 2",
      "ALTER SEQUENCE t_n_seq CACHE 5",
      "ALTER INDEX t_a_index SET (fillfactor = 50)",
      "DROP INDEX t_a_index",
      "COMMENT ON COLUMN t.a IS 'x'",
      "COMMENT ON CONSTRAINT positive ON t IS 'x'",
      "REVOKE SELECT ON t FROM pg_monitor",
      "ALTER TYPE mood ADD VALUE 'bad'",
      "CREATE OR REPLACE FUNCTION one() RETURNS integer RETURN 2",
      "CREATE OR REPLACE VIEW v AS SELECT 2 AS n",
      "DROP TABLE t",
    ]) {
      await db.query(change);
      const { hazards } = await refusalOf(sync(db, models)).catch(() => ({ hazards: [] }));
      expect(
        hazards.map((hazard) => hazard.kind),
        change,
      ).toContain("drift");
      await sync(db, models, { allow: ["drift", "access"] });
      expect(await definitionsOf(db), change).toEqual(definitions);
    }
  });

  test("its repair stays behind the data-loss gate, and a change that equals the model is only recorded", async () => {
    const db = await freshDatabase();
    const sized = (size: number) => [schema("t", { a: field.string({ size }) })];
    await sync(db, sized(3));
    await db.query("ALTER TABLE t ALTER a TYPE varchar(9); INSERT INTO t (a) VALUES ('abcdef')");
    expect((await refusalOf(sync(db, sized(3), { allow: ["drift"] }))).hazards).toMatchObject([{ kind: "data-loss" }]);
    expect((await sync(db, sized(9))).status).toBe("recorded");
  });
});

describe("what is not in the models", () => {
  const table = (fields: object) => [schema("t", fields as never)];

  test("is mentioned at every plan, and left alone", async () => {
    const db = await freshDatabase();
    await sync(db, table({ a: field.text() }));
    await db.query("ALTER TABLE t ADD extra text; CREATE INDEX theirs ON t (a); CREATE TABLE other (n integer)");
    await sync(db, table({ a: field.text(), b: field.text() }));
    const { ok, plan: found } = await check(db.url, table({ a: field.text(), b: field.text() }), { prune: true });
    expect([ok, found.unmanaged.map((object) => "name" in object && object.name)]).toEqual([true, ["extra", "theirs"]]);
  });

  test("is put back as it was, in any schema, where it stands in the way", async () => {
    const db = await freshDatabase();
    const owner = await db.createRole();
    await sync(db, table({ a: field.integer() }));
    await db.query(`CREATE SCHEMA reports; CREATE VIEW reports.v WITH (security_barrier) AS SELECT a::text AS a FROM t;
      CREATE SCHEMA far; CREATE MATERIALIZED VIEW far.m AS SELECT a FROM reports.v; CREATE INDEX ON far.m (a);
      COMMENT ON VIEW reports.v IS 'theirs'; ALTER VIEW reports.v OWNER TO ${owner.name};
      GRANT SELECT ON t TO ${owner.name}; GRANT SELECT ON reports.v TO pg_monitor`);
    const theirs = async () => (await definitionsOf(db)).filter((line) => /reports|far/.test(line));
    const definitions = await theirs();
    await sync(db, table({ a: field.bigint() }));
    expect(await theirs()).toEqual(definitions);
    await expect(sync(db, table({}), { allow: ["all"] })).rejects.toMatchObject({
      code: "dependent_object",
      message: /reports\.v/,
    });
  });

  test("keeps a schema that the models give up", async () => {
    const db = await freshDatabase();
    await sync(db, [schema("t", {}, { schema: "shared" })]);
    await db.query("CREATE TABLE shared.theirs ()");
    await sync(db, [], { allow: ["data-loss"] });
    expect(await db.value("SELECT to_regclass('shared.theirs') IS NOT NULL")).toBe(true);
    await expectSettled(db, []);
  });
});

test("a raw object is recorded, replaced when its text changes, rolled back and dropped", async () => {
  const db = await freshDatabase();
  const models = (copy: string) => [
    rawObject("search", {
      create: sql`create text search configuration ours (copy = ${sql.raw(copy)})`,
      drop: sql`drop text search configuration ours`,
    }),
  ];
  const stem = () => db.value("SELECT to_tsvector('ours', 'running')::text");
  await sync(db, models("english"));
  await expectSettled(db, models("english"));
  await sync(db, models("simple"));
  expect(await stem()).toBe("'running':1");
  await rollback(db.url);
  expect(await stem()).toBe("'run':1");
  await sync(db, []);
  await expect(stem()).rejects.toThrow(/does not exist/);
});

test("opening existing data is the access hazard, and a missing role is named", async () => {
  const db = await freshDatabase();
  const models = (options: object) => [schema("t", {}, options)];
  await sync(db, models({ rowSecurity: true, grants: { pg_monitor: ["select"] } }));
  for (const options of [
    { rowSecurity: true, grants: { pg_monitor: ["select", "update"] } },
    { rowSecurity: true, policies: { all: { using: sql`true` } } },
    {},
  ]) {
    expect((await refusalOf(sync(db, models(options)))).hazards).toMatchObject([{ kind: "access" }]);
  }
  await expect(sync(db, models({ grants: { nobody_here: ["select"] } }))).rejects.toMatchObject({
    code: "missing_role",
  });
  expect((await sync(db, models({ rowSecurity: true }))).status).toBe("applied");
});

test("with forwardOnly the models of an earlier run change nothing", async () => {
  const db = await freshDatabase();
  const [old, current] = [[schema("t", {})], [schema("t", { a: field.text() })]];
  await sync(db, old);
  await sync(db, current);
  expect((await sync(db, old, { forwardOnly: true, allow: ["all"] })).status).toBe("outdated");
  await expectSettled(db, current);
  expect((await sync(db, [schema("t", { a: field.text(), b: field.text() })], { forwardOnly: true })).status).toBe(
    "applied",
  );
});

test("what a pattern leaves out is neither changed nor dropped, and a pattern that leaves nothing is an error", async () => {
  const db = await freshDatabase();
  await sync(db, [schema("ours", {}), schema("theirs", {})]);
  const models = [schema("ours", { a: field.text() })];
  expect(sqlOf((await sync(db, models, { exclude: ["their*"] })).plan)).toEqual([
    "ALTER TABLE public.ours ADD COLUMN a text",
  ]);
  await expect(check(db.url, models, { include: ["typo"] })).rejects.toMatchObject({ code: "invalid_option" });
  await expectSettled(db, [...models, schema("theirs", {})]);
});

test("a new granted view over a table that is there is the access hazard", async () => {
  const db = await freshDatabase();
  const Secret = schema("secrets", {});
  await sync(db, [Secret]);
  const Window = view("open", sql`select id from secrets`, { grants: { pg_monitor: ["select"] } });
  expect((await refusalOf(sync(db, [Secret, Window]))).hazards).toMatchObject([
    { kind: "access", object: "public.open" },
  ]);
});

test("grants keep their order through a change and its rollback", async () => {
  const db = await freshDatabase();
  const granted = (...roles: string[]) => [
    schema("t", {}, { grants: roles.map((role) => [role, ["select"]]) as never }),
  ];
  const order = () =>
    db.value(
      "SELECT string_agg(grantee::regrole::text, ' ') FROM pg_class, aclexplode(relacl) WHERE relname = 't' AND grantee <> relowner",
    );
  await sync(db, granted("pg_read_all_data", "pg_monitor"));
  await sync(db, granted("pg_monitor"));
  await rollback(db.url, { allow: ["access"] });
  expect(await order()).toBe("pg_read_all_data pg_monitor");
  await sync(db, granted("pg_write_all_data", "pg_monitor", "pg_read_all_stats"), { allow: ["access"] });
  expect(await order()).toBe("pg_write_all_data pg_monitor pg_read_all_stats");
});

test("a tenant that gives up an extension leaves it to the others", async () => {
  const db = await freshDatabase();
  const models = [extension("citext"), schema("t", { name: field.custom("citext") })];
  for (const prefix of ["one", "two"]) await sync(db, models, { prefix });
  await rollback(db.url, { prefix: "one" });
  expect((await check(db.url, models, { prefix: "two", prune: true })).ok).toBe(true);
  expect(await db.value("SELECT to_regclass('one.t')")).toBeNull();
});

test("a raw object with a password in it is refused, without the password", async () => {
  const db = await freshDatabase();
  const login = rawObject("login", { create: sql`create role app password 'hunter2'`, drop: sql`drop role app` });
  await expect(plan(db.url, [login])).rejects.toThrow(/^The raw object "login" has a password in it\.$/);
});
