import { describe, expect, test } from "vitest";
import {
  auto,
  belongsTo,
  defaultPrivileges,
  extension,
  field,
  index,
  type Models,
  materializedView,
  namespace,
  rollback,
  schema,
  sql,
  storedFunction,
  view,
} from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { definitionsOf, sync, undo } from "./support.js";

const items = (options: object = {}, more: object = {}) =>
  schema("items", { id: field.integer({ primaryKey: true }), note: field.text(), ...more }, options);

/** `items` belongs to another role, and the deployer may create in `public`. */
async function setUp() {
  const db = await freshDatabase();
  const [deployer, owner] = [await db.createRole(), await db.createRole()];
  await db.query(`GRANT CREATE ON SCHEMA public TO ${deployer.name}; CREATE SCHEMA closed;
    CREATE TABLE items (id integer PRIMARY KEY, note text); INSERT INTO items VALUES (1, 'a');
    CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS 'begin return new; end';
    ALTER TABLE items OWNER TO ${owner.name}`);
  return { db, deployer, owner };
}

const triggers = { touching: { timing: "before", on: "update", execute: "touch" } };
const Item = items();

describe("before the first step", () => {
  test.for<[string, Models, string]>([
    ["a column", [items({}, { more: field.text() })], "ownership of the table public.items"],
    ["an index", [items({ indexes: [index("note")] })], "ownership of the table public.items"],
    ["a policy", [items({ policies: { open: { using: sql`true` } } })], "ownership of the table public.items"],
    ["a trigger", [items({ triggers })], "TRIGGER on table public.items"],
    ["a grant", [items({ grants: { pg_monitor: ["select"] } })], "the grant option for SELECT on table public.items"],
    [
      "a foreign key",
      [Item, schema("notes", { item: belongsTo(() => Item) })],
      "REFERENCES (id) on table public.items",
    ],
    ["a table", [schema("notes", {}, { schema: "closed" })], "CREATE on schema closed"],
    ["a schema", [namespace("more")], "CREATE on the database"],
    ["an extension", [extension("pg_buffercache")], "the extension pg_buffercache"],
    ["a materialized view", [materializedView("copied", sql`select * from items`)], "SELECT on all that"],
    [
      "default privileges",
      [defaultPrivileges({ creator: "pg_monitor", tables: { public: ["select"] } })],
      "membership in",
    ],
    [
      "a function",
      [storedFunction("same", { returns: "integer", sqlBody: sql`return 1`, leakproof: true })],
      "LEAKPROOF",
    ],
  ])("the right that %s takes is named", async ([, models, lacking]) => {
    const { db, deployer } = await setUp();
    const before = await definitionsOf(db);
    const steps: unknown[] = [];
    const running = auto(deployer.url, [schema("own", {}), models], {
      allow: ["all"],
      online: "always",
      onProgress: (event) => event.type === "step" && steps.push(event),
    });
    await expect(running).rejects.toMatchObject({ code: "missing_rights", message: expect.stringContaining(lacking) });
    expect([steps, await definitionsOf(db)]).toEqual([[], before]);
  });

  test("privileges are enough where PostgreSQL asks for no ownership", async () => {
    const { db, deployer } = await setUp();
    await db.query(`GRANT TRIGGER, REFERENCES (id) ON items TO ${deployer.name};
      GRANT SELECT ON items TO ${deployer.name} WITH GRANT OPTION; GRANT CREATE ON DATABASE ${db.name} TO ${deployer.name}`);
    const Shared = items({ triggers, grants: { pg_monitor: ["select"] } });
    const models = [
      Shared,
      extension("citext"),
      schema("notes", { item: belongsTo(() => Shared) }, { schema: "more" }),
      materializedView("copied", sql`select * from items`),
    ];
    expect(await auto(deployer.url, models, { allow: ["access"] })).toMatchObject({ status: "applied" });
  });

  test("the owner of a schema may drop another role's table, but not give it back on rollback", async () => {
    const { db, deployer, owner } = await setUp();
    await db.query(`ALTER SCHEMA public OWNER TO ${deployer.name}`);
    await auto(deployer.url, [Item]);
    await auto(deployer.url, [], { prune: true, allow: ["data-loss"] });
    await expect(rollback(deployer.url)).rejects.toThrow(`membership in ${owner.name}`);
    await db.query(`GRANT ${owner.name} TO ${deployer.name}; GRANT CREATE ON SCHEMA public TO ${owner.name}`);
    await rollback(deployer.url);
    expect(await db.value("SELECT tableowner FROM pg_tables WHERE tablename = 'items'")).toBe(owner.name);
  });

  test("a view that has to make way is named with all else that is lacking", async () => {
    const { db, deployer, owner } = await setUp();
    await db.query(`GRANT ${owner.name} TO ${deployer.name}; CREATE VIEW others AS SELECT note FROM items`);
    const models = [items({}, { note: field.string() }), view("hidden", sql`select 1`, { schema: "closed" })];
    await expect(auto(deployer.url, models)).rejects.toThrow(/(?=.*view public\.others)(?=.*CREATE on schema closed)/s);
  });
});

describe("a REVOKE that passes over another role's grant", () => {
  async function grantedTwice() {
    const db = await freshDatabase();
    const [grantor, reader] = [await db.createRole(), await db.createRole()];
    await sync(db, [Item]);
    await sync(db, [items({ grants: { [reader.name]: ["select", "update"] } })], { allow: ["access"] });
    await db.query(`GRANT SELECT ON items TO ${grantor.name} WITH GRANT OPTION;
      SET ROLE ${grantor.name}; GRANT SELECT ON items TO ${reader.name}; RESET ROLE`);
    return { db, grantor, reader };
  }
  const STATES = "SELECT array_agg(state) FROM schema_migrations_runs";

  test("fails the run, and its rollback", async () => {
    const { db, grantor, reader } = await grantedTwice();
    const failure = { code: "grant_had_no_effect", message: expect.stringContaining("of SELECT on public.items") };
    for (const grants of [{}, { [reader.name]: [] }, { [reader.name]: ["update"] }]) {
      await expect(sync(db, [items({ grants })])).rejects.toMatchObject(failure);
    }
    await expect(undo(db)).rejects.toMatchObject(failure);
    expect(await db.value(STATES)).toEqual(["done", "done"]);

    await db.query(`SET ROLE ${grantor.name}; REVOKE SELECT ON items FROM ${reader.name}; RESET ROLE`);
    await sync(db, [Item]);
    expect(await db.value("SELECT has_table_privilege($1, 'items', 'select, update')", [reader.name])).toBe(false);
  });
});
