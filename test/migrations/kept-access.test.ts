import { expect, test } from "vitest";
import { generateMigration } from "../../src/commands/migrations/gen-migration.js";
import { field, type Models, migrate, partition, rollback, schema, sql, view } from "../../src/index.js";
import { definitionsOf, versionOf } from "../postgres/auto/support.js";
import { setUp } from "./support.js";

const fields = { id: field.integer({ primaryKey: true, identity: true }), n: field.integer() };

async function migrated(first: Models, second: Models, options: { online?: "always" } = {}) {
  const setup = await setUp();
  await generateMigration("first", { ...setup.options, models: first });
  await migrate(setup.db.url, setup.options);
  await setup.db.query("INSERT INTO events (n) VALUES (7)");
  await generateMigration("second", { ...setup.options, ...options, models: second });
  return setup;
}

test("a table that a generated migration rebuilds keeps its owner, grants, policies and publications", async () => {
  const Event = schema("events", fields, { partitionBy: { range: "id" } });
  const { db, options } = await migrated([schema("events", fields)], [Event, partition("rest", Event, "default")]);
  const [owner, reader, stranger] = [await db.createRole(), await db.createRole(), await db.createRole()];
  await db.query(`ALTER TABLE events OWNER TO ${owner.name}; CREATE PUBLICATION feed FOR TABLE events;
    GRANT SELECT (n) ON events TO ${reader.name}; GRANT USAGE ON events_id_seq TO ${reader.name};
    CREATE POLICY own ON events USING (n > 1);
    ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO ${reader.name}, ${stranger.name}`);
  const before = await definitionsOf(db);
  const published = "SELECT prrelid::regclass::text FROM pg_publication_rel";

  await migrate(db.url, options);
  const access = `SELECT relowner::regrole::text AS owner, has_table_privilege($1, oid, 'select') AS open
    FROM pg_class WHERE relname IN ('events', 'rest')`;
  expect(await db.query(access, [stranger.name])).toEqual(Array(2).fill({ owner: owner.name, open: false }));
  expect(await db.value(published)).toBe("events");

  await rollback(db.url, options);
  expect([await definitionsOf(db), await db.value(published)]).toEqual([before, "events"]);
  expect(await db.query("TABLE events")).toEqual([{ id: 1, n: 7 }]);
});

test.for([undefined, "always"] as const)("a view keeps its owner and grants, online: %s", async (online) => {
  const models = (n: object, more: object) => [
    schema("events", { ...fields, n, ...more } as typeof fields),
    view("seen", sql`select n from events`, { grants: { pg_monitor: ["select"] } }),
  ];
  const second = models(field.bigint(), { code: field.text({ unique: true }) });
  const { db, options } = await migrated(models(field.integer(), {}), second, { online });
  const owner = await db.createRole();
  await db.query(`ALTER VIEW seen OWNER TO ${owner.name}; GRANT UPDATE ON seen TO PUBLIC;
    ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO pg_monitor, pg_read_all_stats`);
  const access = "SELECT relowner, ARRAY(SELECT unnest(relacl)::text ORDER BY 1) FROM pg_class WHERE relname = 'seen'";
  const before = await db.query(access);
  await migrate(db.url, options);
  expect(await db.query(access)).toEqual(before);
});

test("a generated migration retypes a column that a publication lists", async ({ skip }) => {
  const { db, options } = await migrated(
    [schema("events", fields)],
    [schema("events", { ...fields, n: field.bigint() })],
  );
  if ((await versionOf(db)) < 15) skip();
  await db.query("CREATE PUBLICATION feed FOR TABLE events (id, n) WHERE (id > 0)");
  const before = await db.query("TABLE pg_publication_tables");
  await migrate(db.url, options);
  expect(await db.query("TABLE pg_publication_tables")).toEqual(before);
  expect(await db.query("TABLE events")).toEqual([{ id: 1, n: "7" }]);
});

test("a generated REVOKE that passes over another role's grant is not recorded", async () => {
  const granting = schema("events", fields, { grants: { pg_monitor: ["select"] } });
  const { db, options } = await migrated([granting], [schema("events", fields)]);
  const { name } = await db.createRole();
  await db.query(`GRANT SELECT ON events TO ${name} WITH GRANT OPTION;
    SET ROLE ${name}; GRANT SELECT ON events TO pg_monitor; RESET ROLE`);
  await expect(migrate(db.url, options)).rejects.toMatchObject({ hint: expect.stringContaining(`Only ${name} can`) });
  expect(await db.query("TABLE schema_migrations")).toHaveLength(1);
});
