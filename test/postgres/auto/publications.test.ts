import { describe, expect, test } from "vitest";
import {
  applyPlan,
  enumType,
  field,
  index,
  partition,
  plan,
  rawObject,
  savePlan,
  schema,
  sql,
} from "../../../src/index.js";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { connectionTo, expectSettled, refusalOf, sync, undo, versionOf } from "./support.js";

const fields = { id: field.integer({ primaryKey: true }), note: field.text(), secret: field.text() };
const plain = [schema("events", fields)];

function partitioned(options: object = {}) {
  const Event = schema("events", fields, { partitionBy: { range: "id" }, ...options });
  return [Event, partition("events_rest", Event, "default")];
}

async function published(publication: string, models: Parameters<typeof sync>[1] = plain): Promise<TestDatabase> {
  const db = await freshDatabase();
  await sync(db, models);
  await db.query(`INSERT INTO events (id, note) VALUES (1, 'a'), (2, 'b'); CREATE PUBLICATION feed ${publication}`);
  return db;
}

const entries = (db: TestDatabase) => db.query("SELECT * FROM pg_publication_tables WHERE tablename ~ '^events'");
const notes = (db: TestDatabase) => db.value("SELECT array_agg(note::text ORDER BY id) FROM events");
const VIA_ROOT = "WITH (publish_via_partition_root)";

describe("a table's publications", () => {
  test("outlast a rebuild and its rollback, with the column list and the row filter", async () => {
    const db = await freshDatabase();
    const details = (await versionOf(db)) < 15 ? "" : "(id, note) WHERE (id > 0)";
    await sync(db, plain);
    await db.query(
      `INSERT INTO events VALUES (1, 'a'); CREATE PUBLICATION feed FOR TABLE events ${details} ${VIA_ROOT}`,
    );
    const before = await entries(db);
    await sync(db, partitioned());
    expect(await entries(db)).toEqual(before);
    await expectSettled(db, partitioned());
    await undo(db);
    expect([await entries(db), await notes(db)]).toEqual([before, ["a"]]);
  });

  test("outlast the retyping of a column that they name, but stop its drop", async ({ skip }) => {
    const db = await freshDatabase();
    if ((await versionOf(db)) < 15) skip();
    await sync(db, plain);
    await db.query("INSERT INTO events VALUES (1, 'a')");
    await db.query("CREATE PUBLICATION feed FOR TABLE events (id, note) WHERE (id > 0)");
    const before = await entries(db);
    const retyped = { ...fields, id: field.bigint({ primaryKey: true }), note: field.string() };
    await sync(db, [schema("events", retyped)]);
    expect([await entries(db), await notes(db)]).toEqual([before, ["a"]]);
    const dropping = sync(db, [schema("events", { id: retyped.id })], { allow: ["all"] });
    await expect(dropping).rejects.toMatchObject({ code: "dependent_object" });
    const rebuilding = sync(db, partitioned());
    await expect(rebuilding).rejects.toMatchObject({ hint: expect.stringContaining("publish_via_partition_root") });
  });

  test("come back with a dropped table, unless they are gone", async () => {
    const db = await published("FOR TABLE events");
    await db.query("CREATE PUBLICATION other FOR TABLE events");
    await sync(db, [], { allow: ["data-loss"] });
    await db.query("DROP PUBLICATION other");
    await undo(db);
    expect(await entries(db)).toMatchObject([{ pubname: "feed" }]);
  });

  test("are not added twice where a raw object creates them", async () => {
    const db = await freshDatabase();
    const withFeed = (models: ReturnType<typeof partitioned> | typeof plain) => [
      models,
      rawObject("feed", {
        create: sql`create publication feed for table ${models[0]}`,
        drop: sql`drop publication feed`,
      }),
    ];
    await sync(db, withFeed(plain));
    await sync(db, withFeed(partitioned()));
    expect(await db.value("SELECT count(*)::integer FROM pg_publication_rel")).toBe(1);
  });

  test("make a saved plan stale only if it has to restore them", async () => {
    const db = await freshDatabase();
    await sync(db, plain);
    const rebuilding = await savePlan(db.url, partitioned());
    const adding = await savePlan(db.url, [schema("events", { ...fields, more: field.text() })]);
    await db.query("CREATE PUBLICATION feed FOR TABLE events");
    await expect(applyPlan(db.url, rebuilding)).rejects.toMatchObject({ code: "stale_plan" });
    expect(await applyPlan(db.url, adding)).toMatchObject({ status: "applied" });
  });

  test("are not lost with a partition whose rows live on", async () => {
    const db = await published("FOR TABLE events_rest", partitioned());
    expect((await refusalOf(sync(db, plain))).message).toContain("no longer in the publication feed");
  });
});

describe("a published table's replica identity", () => {
  const columns = { id: field.integer({ null: false }), note: field.text({ null: false }) };
  const table = (options: object) => [schema("events", columns, { primaryKey: false, ...options })];
  const byIndex = (name: string, column: "id" | "note") => ({
    indexes: [index([column], { name, unique: true, replicaIdentity: true })],
  });
  const identities = {
    key: { primaryKey: ["id"] },
    "other key": { primaryKey: ["note"] },
    full: { replicaIdentity: "full" },
    index: byIndex("one", "id"),
    "changed index": byIndex("one", "note"),
    "other index": byIndex("two", "note"),
  };

  test.for(["FOR TABLE events", "FOR ALL TABLES", "FOR TABLES IN SCHEMA public"])(
    "is not dropped unasked, %s",
    async (publication, { skip }) => {
      if (publication.includes("SCHEMA") && (await versionOf(await freshDatabase())) < 15) skip();
      const db = await published(publication, table(identities.key));
      for (const options of [{}, { ...identities.key, replicaIdentity: "nothing" }]) {
        const { hazards } = await refusalOf(sync(db, table(options)));
        expect(hazards).toMatchObject([{ kind: "access", object: "public.events" }]);
      }
      await db.query("UPDATE events SET note = note || '!'");
      await sync(db, table({}), { allow: ["access:events"] });
      await sync(db, [schema("events", { ...columns, more: field.text() }, { primaryKey: false })]);
    },
  );

  test("does not matter to a publication of inserts", async () => {
    const db = await published("FOR TABLE events WITH (publish = 'insert')", table(identities.key));
    expect(await sync(db, table({}))).toMatchObject({ status: "applied" });
  });

  test("is asked of a new partition, and of a key that the row filter needs", async () => {
    const Event = schema("events", columns, {
      primaryKey: false,
      partitionBy: { list: "id" },
      replicaIdentity: "full",
    });
    const first = [Event, partition("events_1", Event, { in: [1, 2] }, { replicaIdentity: "full" })];
    const db = await published("FOR TABLE events", first);
    const { hazards } = await refusalOf(sync(db, [first, partition("events_3", Event, { in: [3] })]));
    expect(hazards).toMatchObject([{ kind: "access", object: "public.events_3" }]);
    if ((await versionOf(db)) < 15) return;
    const filtered = await published("FOR TABLE events WHERE (id > 0)", table(identities.key));
    expect((await refusalOf(sync(filtered, table(identities["other key"])))).message).toContain("row filter");
  });

  test("is there after each transaction of an online plan", async () => {
    const db = await published("FOR TABLE events", table(identities.key));
    for (const [fromName, from] of Object.entries(identities)) {
      for (const [toName, to] of Object.entries(identities)) {
        await db.query("DROP TABLE IF EXISTS events, schema_migrations_snapshot");
        await sync(db, table(from));
        await db.query("INSERT INTO events VALUES (1, 'a'); ALTER PUBLICATION feed ADD TABLE events");
        // An unrelated index gives the plan more places to commit at.
        const indexes = [...("indexes" in to ? to.indexes : []), index(["id", "note"])];
        const { steps, hazards } = await plan(await connectionTo(db), table({ ...to, indexes }), { online: "always" });
        expect(hazards, `${fromName} to ${toName}`).toEqual([]);
        for (const [at, step] of steps.entries()) {
          await db.query(step.sql);
          if (step.transaction !== null && step.transaction === steps[at + 1]?.transaction) continue;
          const updating = db.query("UPDATE events SET id = id + 1");
          await expect(updating, `${fromName} to ${toName}, after ${step.sql}`).resolves.toEqual([]);
        }
      }
    }
  });
});

test("a replica identity index that is not in the models is put back, or its loss is gated", async () => {
  const db = await freshDatabase();
  function models(labels: string[], options: object = {}) {
    const Kind = enumType("kind", labels);
    const columns = { id: field.integer({ null: false }), kind: field.enum(Kind, { null: false }), note: field.text() };
    const indexes = [index(["id", "kind"], { name: "whole", unique: true, ...options })];
    return [Kind, schema("events", columns, { primaryKey: false, partitionBy: { range: "id" }, indexes })];
  }
  await sync(db, models(["a", "b"]));
  await db.query(`CREATE TABLE rest PARTITION OF events DEFAULT; INSERT INTO events VALUES (1, 'a', 'x');
    ALTER TABLE rest REPLICA IDENTITY USING INDEX rest_id_kind_idx`);
  await sync(db, models(["b", "a"]));
  const identity = "SELECT indexrelid::regclass::text FROM pg_index WHERE indisreplident";
  expect([await db.value(identity), await notes(db)]).toEqual(["rest_id_kind_idx", ["x"]]);
  const { hazards } = await refusalOf(sync(db, models(["b", "a"], { include: ["note"] })));
  expect(hazards).toMatchObject([{ kind: "access", object: "public.rest" }]);
});
