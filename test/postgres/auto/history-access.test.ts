import { describe, expect, onTestFinished, test, vi } from "vitest";
import { auto, field, type Models, migrate, partition, rollback, schema } from "../../../src/index.js";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { databasesOnOwnServer } from "../../support/own-server.js";
import { scratchFolder } from "../../support/project.js";
import { refusalOf, sync, undo } from "./support.js";

const fields = { id: field.integer({ primaryKey: true }) };
const first = [schema("items", fields)];
const second = [schema("items", { ...fields, note: field.text() })];

const privilegesOf = (db: TestDatabase, role: string) =>
  db.value<string[]>(
    `SELECT ARRAY(SELECT DISTINCT privilege_type FROM pg_class, aclexplode(relacl)
      WHERE relname ~ '^schema_migrations' AND grantee IN (0, $1::regrole) ORDER BY 1)`,
    [role],
  );

describe("default privileges", () => {
  test("do not reach the history tables, but a grant by hand stays", async () => {
    const db = await freshDatabase();
    const { name } = await db.createRole();
    await db.query(`ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO ${name};
      ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON SEQUENCES TO PUBLIC`);
    await sync(db, first);
    expect(await privilegesOf(db, name)).toEqual([]);
    expect(await db.value("SELECT has_table_privilege($1, 'items', 'insert')", [name])).toBe(true);
    await db.query(`GRANT INSERT ON schema_migrations TO ${name}`);
    await sync(db, second);
    expect(await privilegesOf(db, name)).toEqual(["INSERT"]);
  });

  test("lose their writes on the tables of an earlier release, unless the role has used them", async () => {
    const db = await freshDatabase();
    const [stranger, deployer, chosen] = [await db.createRole(), await db.createRole(), await db.createRole()];
    await sync(db, first);
    await db.query(`COMMENT ON TABLE schema_migrations_runs IS NULL;
      ALTER DEFAULT PRIVILEGES GRANT SELECT, UPDATE ON TABLES TO ${stranger.name}, ${deployer.name};
      GRANT SELECT, UPDATE ON ALL TABLES IN SCHEMA public TO ${stranger.name}, ${deployer.name}, ${chosen.name};
      UPDATE schema_migrations_runs SET applied_by = '${deployer.name}'`);
    const onProgress = vi.fn();
    await sync(db, second, { onProgress });
    expect(onProgress).toHaveBeenCalledWith({ type: "warning", message: expect.stringContaining(stranger.name) });
    expect(await privilegesOf(db, stranger.name)).toEqual(["SELECT"]);
    for (const { name } of [deployer, chosen]) expect(await privilegesOf(db, name)).toEqual(["SELECT", "UPDATE"]);

    await db.query("UPDATE schema_migrations_snapshot SET stamp = NULL");
    expect(await auto(stranger.url, second)).toMatchObject({ status: "unchanged" });
  });
});

describe("a subscriber", () => {
  const ownDatabase = databasesOnOwnServer({ wal_level: "logical", max_logical_replication_workers: "8" });

  /** On one server, the slot has to be made apart from the subscription. */
  async function subscribed(setUp: (db: TestDatabase) => Promise<unknown>, publication: string) {
    const [publisher, subscriber] = [await ownDatabase(), await ownDatabase()];
    for (const db of [publisher, subscriber]) await setUp(db);
    await publisher.query(`CREATE PUBLICATION feed ${publication}`);
    await publisher.query("SELECT pg_create_logical_replication_slot($1, 'pgoutput')", [publisher.name]);
    await subscriber.query(`CREATE SUBSCRIPTION feed CONNECTION '${publisher.url}' PUBLICATION feed
      WITH (create_slot = false, slot_name = ${publisher.name}, copy_data = false)`);
    onTestFinished(async () => {
      await subscriber.query("DROP SUBSCRIPTION feed");
    });
    async function expectToArrive(ids: number[]): Promise<void> {
      await publisher.query("INSERT INTO items (id) VALUES ($1)", [ids.at(-1)]);
      const arrived = () => subscriber.value("SELECT array_agg(id ORDER BY id) FROM items");
      await expect.poll(arrived, { timeout: 20_000 }).toEqual(ids);
    }
    return { publisher, subscriber, expectToArrive };
  }

  test("with no history tables goes on through auto, up and rollback", async () => {
    const { publisher, expectToArrive } = await subscribed(
      // The versions table of an old Rails application has no replica identity.
      (db) => db.query("CREATE TABLE items (id integer PRIMARY KEY); CREATE TABLE schema_migrations (version text)"),
      "FOR ALL TABLES",
    );
    const folder = scratchFolder({ "migrations/1_none.sql": "-- migrate:up\nSELECT 1;\n-- migrate:down\nSELECT 2;" });
    const options = { stateDir: folder.dir };
    await sync(publisher, first);
    await migrate(publisher.url, options);
    expect(await publisher.query("TABLE schema_migrations")).toEqual([{ version: "1" }]);
    await rollback(publisher.url, options);
    await expectToArrive([1]);
    expect(await publisher.query("TABLE schema_migrations")).toEqual([]);
    expect(await publisher.query("SELECT FROM pg_class WHERE relpersistence = 'u'")).toEqual([]);
  });

  test.each(["auto", "always"] as const)("gets nothing of the trash (online: %s)", async (online) => {
    const withNote = (options = {}) => [schema("items", { ...fields, note: field.text(options) }), schema("logs", {})];
    const { publisher, expectToArrive } = await subscribed((db) => sync(db, withNote()), "FOR ALL TABLES");
    await publisher.query("INSERT INTO logs VALUES (1)");
    await expectToArrive([1]);
    await sync(publisher, withNote({ null: false, backfill: "none", default: "" }), { online });
    await sync(publisher, first, { online, allow: ["data-loss"] });
    await expectToArrive([1, 2]);
    expect(await publisher.query("SELECT FROM pg_class WHERE relpersistence = 'u'")).toEqual([]);
    await undo(publisher, { online, step: 2, allow: ["rewrite"] });
    await expectToArrive([1, 2, 3]);
    expect(await publisher.value("SELECT array_agg(note ORDER BY id) FROM items")).toEqual([null, "", null]);
  });

  test("with a history of its own keeps it", async () => {
    const { publisher, subscriber, expectToArrive } = await subscribed((db) => sync(db, first), "FOR ALL TABLES");
    for (const db of [subscriber, publisher]) await sync(db, second, { online: "always" });
    await expectToArrive([1]);
    await undo(publisher);
    await expectToArrive([1, 2]);
    const states = "SELECT array_agg(state ORDER BY id) FROM schema_migrations_runs";
    expect(await subscriber.value(states)).toEqual(["done", "done"]);
    expect(await publisher.value(states)).toEqual(["done", "rolled_back"]);
  });

  test("records runs after the history was copied to it without its sequence", async () => {
    const db = await freshDatabase();
    await sync(db, first);
    await db.query("ALTER TABLE schema_migrations_runs ALTER id RESTART");
    await sync(db, second);
    expect(await db.value("SELECT array_agg(id ORDER BY id) FROM schema_migrations_runs")).toEqual([1, 2]);
  });

  const Item = schema("items", fields, { partitionBy: { range: "id" } });
  const partitioned: Models = [Item, partition("items_rest", Item, "default")];

  test("gets each row once when the publisher rebuilds a table", async () => {
    const publication = "FOR TABLE items WITH (publish_via_partition_root)";
    const { publisher, expectToArrive } = await subscribed((db) => sync(db, first), publication);
    await expectToArrive([1]);
    await sync(publisher, partitioned);
    await expectToArrive([1, 2]);
    await undo(publisher);
    await expectToArrive([1, 2, 3]);
  });

  test("is not cut off unasked by a rebuild on either side", async () => {
    const { publisher, subscriber } = await subscribed((db) => sync(db, first), "FOR TABLE items");
    expect((await refusalOf(sync(publisher, partitioned))).message).toContain("under the name public.items_rest");
    expect((await refusalOf(sync(subscriber, partitioned))).message).toContain("leaves its subscription");
  });
});
