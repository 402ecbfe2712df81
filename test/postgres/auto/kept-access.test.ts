import { expect, test } from "vitest";
import { enumType, field, namespace, partition, schema, sql, storedFunction, view } from "../../../src/index.js";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { definitionsOf, refusalOf, sync, undo } from "./support.js";

const ACCESS = `
  SELECT concat_ws(' ', relname, relowner::regrole, relrowsecurity, relforcerowsecurity, relreplident,
    ARRAY(SELECT unnest(coalesce(relacl, acldefault(CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::"char", relowner)))::text ORDER BY 1),
    ARRAY(SELECT attname || attacl::text FROM pg_attribute WHERE attrelid = c.oid AND attacl <> '{}'),
    ARRAY(SELECT p::text FROM pg_policies p WHERE tablename = relname ORDER BY 1)) AS line
  FROM pg_class c WHERE relname ~ $1 AND relkind IN ('r', 'p', 'S') ORDER BY 1`;

const accessOf = (db: TestDatabase, names: string) => db.query(ACCESS, [names]);

function events({ isPartitioned = false, ...options }: Record<string, unknown>) {
  const fields = {
    id: field.integer({ primaryKey: true, identity: true }),
    n: field.integer({ serial: true }),
    note: field.text(),
  };
  if (!isPartitioned) return [schema("events", fields, options)];
  const Event = schema("events", fields, { ...options, partitionBy: { range: "id" } });
  return [Event, partition("rest", Event, "default")];
}

const openingDefaults = (role: string): string =>
  ["TABLES", "SEQUENCES", "FUNCTIONS", "TYPES", "SCHEMAS"]
    .map((objects) => `ALTER DEFAULT PRIVILEGES GRANT ALL ON ${objects} TO ${role};`)
    .join("");

test("a rebuilt table keeps its owner, grants and policies, and gains no default privileges", async () => {
  const db = await freshDatabase();
  const [owner, reader, stranger] = [await db.createRole(), await db.createRole(), await db.createRole()];
  const secured = { rowSecurity: true, forceRowSecurity: true, replicaIdentity: "full" };
  await sync(db, events(secured));
  await db.query(`INSERT INTO events (note) VALUES ('a'); ALTER TABLE events OWNER TO ${owner.name};
    GRANT SELECT (id), UPDATE (note), DELETE ON events TO ${reader.name} WITH GRANT OPTION;
    GRANT USAGE ON events_id_seq, events_n_seq TO ${reader.name}; GRANT SELECT ON events TO CURRENT_USER;
    REVOKE TRUNCATE ON events FROM ${owner.name};
    CREATE POLICY own ON events TO ${reader.name} USING (note = current_user);
    ${openingDefaults(stranger.name)} ${openingDefaults(reader.name)} ${openingDefaults(owner.name)}`);
  const before = await accessOf(db, "^events");

  await sync(db, events({ ...secured, isPartitioned: true }));
  expect(await accessOf(db, "^events")).toEqual(before);
  const onPartition = `SELECT relowner::regrole::text AS owner, has_table_privilege($1, oid, 'select') AS open
    FROM pg_class WHERE relname = 'rest'`;
  expect(await db.query(onPartition, [stranger.name])).toEqual([{ owner: owner.name, open: false }]);

  await undo(db);
  expect(await accessOf(db, "^events")).toEqual(before);
  expect(await db.query("SELECT id, n, note FROM events")).toEqual([{ id: 1, n: 1, note: "a" }]);
});

test("a sequence keeps its grants, and gains none, between serial and identity", async () => {
  const db = await freshDatabase();
  const [reader, stranger] = [await db.createRole(), await db.createRole()];
  const counted = (options: object) => [schema("events", { id: field.integer({ primaryKey: true, ...options }) })];
  await sync(db, counted({ serial: true }));
  await db.query(`INSERT INTO events DEFAULT VALUES; GRANT USAGE ON events_id_seq TO ${reader.name};
    ${openingDefaults(stranger.name)} ${openingDefaults(reader.name)}`);
  const before = await accessOf(db, "^events");
  for (const options of [{ identity: true }, { serial: true }]) {
    await sync(db, counted(options));
    expect(await accessOf(db, "^events")).toEqual(before);
  }
});

test("a rebuild does not drop row security or a restrictive policy unasked", async () => {
  const db = await freshDatabase();
  const policies = { narrow: { restrictive: true, using: sql`id > 1` } };
  await sync(db, events({ rowSecurity: true, policies }));
  for (const options of [{ policies }, { rowSecurity: true }]) {
    const { hazards } = await refusalOf(sync(db, events({ ...options, isPartitioned: true })));
    expect(hazards).toMatchObject([{ kind: "access" }]);
  }
});

test("views, functions and types keep their owner and grants when they are recreated, or a drop is rolled back", async () => {
  const db = await freshDatabase();
  const [owner, stranger] = [await db.createRole(), await db.createRole()];
  function models(labels: string[]) {
    const Mood = enumType("mood", labels);
    return [
      Mood,
      namespace("apart"),
      view("moods", sql`select 'a'::mood as mood`),
      storedFunction("usual", { returns: "mood", sqlBody: sql`return 'a'::mood`, securityDefiner: true }),
    ];
  }
  await sync(db, models(["a", "b"]));
  await db.query(`ALTER SCHEMA apart OWNER TO ${owner.name}; ALTER VIEW moods OWNER TO ${owner.name}; ALTER FUNCTION usual OWNER TO ${owner.name};
    ALTER TYPE mood OWNER TO ${owner.name}; GRANT SELECT (mood) ON moods TO PUBLIC; ${openingDefaults(stranger.name)}
    ALTER DEFAULT PRIVILEGES REVOKE ALL ON FUNCTIONS FROM PUBLIC`);
  const before = await definitionsOf(db);
  await sync(db, models(["b", "a"]));
  await sync(db, models(["a", "b"]));
  expect(await definitionsOf(db)).toEqual(before);
  await sync(db, [], { allow: ["all"] });
  await undo(db);
  expect(await definitionsOf(db)).toEqual(before);
});
