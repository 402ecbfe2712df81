import { expect, test } from "vitest";
import {
  down,
  field,
  index,
  type MigrationBuilder,
  migrate,
  type ProgressEvent,
  RefusedError,
  rollback,
  sql,
  up,
} from "../../../src/index.js";
import { setUp } from "../../migrations/support.js";
import { freshDatabase } from "../../support/database.js";
import { definitionsOf } from "../auto/support.js";
import { allValuesOf, rowsOf, trashOf } from "./support.js";

const ITEMS =
  "CREATE TABLE items (id int PRIMARY KEY, secret text NOT NULL); INSERT INTO items VALUES (1, 'a'), (2, 'b')";
const dropSecret = { change: (m: MigrationBuilder) => m.dropColumn("items", "secret", field.text({ null: false })) };

async function withItems(more = "") {
  const db = await freshDatabase();
  await db.query(`${ITEMS}; ${more}`);
  return db;
}

function listening() {
  const warnings: string[] = [];
  return { warnings, onProgress: (event: ProgressEvent) => event.type === "warning" && warnings.push(event.message) };
}

test.each([
  ["a change", dropSecret],
  ["a change with no transaction", { ...dropSecret, transaction: false }],
  [
    "a drop by name, whose down is SQL",
    {
      up: (m: MigrationBuilder) => m.dropColumn("items", "secret"),
      down: () => "ALTER TABLE items ADD secret text; ALTER TABLE items ALTER secret SET NOT NULL",
    },
  ],
  [
    "a drop whose name another column takes",
    {
      change(m: MigrationBuilder) {
        m.dropColumn("items", "secret", field.text({ null: false }));
        m.addColumn("items", "secret", field.integer({ default: 1 }));
        m.renameTable("items", "things");
      },
    },
  ],
])("a column comes back from %s", async (_name, migration) => {
  const db = await withItems();
  const before = [await allValuesOf(db), await definitionsOf(db)];
  await up(db.url, 1, migration);
  expect(await trashOf(db)).toEqual(["items.secret"]);
  await down(db.url, 1, migration);
  expect([await allValuesOf(db), await definitionsOf(db)]).toEqual(before);
  expect(await trashOf(db)).not.toContain("items.secret");
});

test("a table comes back with its rows, its counter, its enum and the grants that it was given by hand", async () => {
  const db = await freshDatabase();
  const [fields, options] = [{ mood: field.custom("mood") }, { indexes: [index("mood")] }];
  await up(db.url, 1, { change: (m) => [m.createEnum("mood", ["sad"]), m.createTable("posts", fields, options)][0] });
  await db.query(
    "INSERT INTO posts (mood) VALUES ('sad'), (NULL); DELETE FROM posts WHERE id = 2; GRANT SELECT ON posts TO pg_monitor",
  );
  const before = [await allValuesOf(db), await definitionsOf(db)];
  const dropping = {
    change(m: MigrationBuilder) {
      m.dropTable("posts", fields, options);
      m.dropEnum("mood", ["sad"]);
    },
  };
  await up(db.url, 2, dropping);
  expect(await db.value("SELECT to_regtype('mood')")).toBe(null);
  await down(db.url, 2, dropping);
  expect([await allValuesOf(db), await definitionsOf(db)]).toEqual(before);
  expect(await db.value("INSERT INTO posts DEFAULT VALUES RETURNING id::integer")).toBe(3);
  expect(await db.value("SELECT to_regnamespace('schema_migrations_trash')")).toBe(null);
});

test("a partitioned table is kept by its partitions", async () => {
  const db = await freshDatabase();
  const create = "CREATE TABLE t (id serial) PARTITION BY RANGE (id); CREATE TABLE rest PARTITION OF t DEFAULT";
  await db.query(`${create}; INSERT INTO t VALUES (DEFAULT), (DEFAULT)`);
  const migration = { up: (m: MigrationBuilder) => m.dropTable("t"), down: create };
  await up(db.url, 1, migration);
  await down(db.url, 1, migration);
  expect(await rowsOf(db, "SELECT id FROM t UNION ALL SELECT nextval('t_id_seq')")).toEqual(["(1)", "(2)", "(3)"]);
});

test("a table that a view needs is not dropped, as without the trash", async () => {
  const db = await withItems("CREATE VIEW v AS TABLE items");
  await expect(up(db.url, 1, { up: (m) => m.dropTable("items") })).rejects.toMatchObject({ sqlState: "2BP01" });
  expect(await trashOf(db)).toEqual([]);
});

test.each(["DROP TYPE s.mood", "DROP SCHEMA s CASCADE"])(
  "a table in the trash neither blocks nor suffers from %s",
  async (drop) => {
    const db = await freshDatabase();
    const create = "CREATE TYPE s.mood AS ENUM ('sad'); CREATE TABLE t (m s.mood PRIMARY KEY)";
    await db.query(`CREATE SCHEMA s; ${create}; INSERT INTO t VALUES ('sad')`);
    const migration = {
      up: (m: MigrationBuilder) => [m.dropTable("t"), m.execute(drop)][0],
      down: `CREATE SCHEMA IF NOT EXISTS s; ${create}`,
    };
    await up(db.url, 1, migration);
    await down(db.url, 1, migration);
    expect(await rowsOf(db, "TABLE t")).toEqual(["(sad)"]);
  },
);

test("values that break a constraint of the down refuse it", async () => {
  const db = await withItems();
  const migration = {
    up: (m: MigrationBuilder) => m.dropColumn("items", "secret"),
    down: "ALTER TABLE items ADD secret text CHECK (secret = 'a')",
  };
  await up(db.url, 1, migration);
  const error = await down(db.url, 1, migration).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(RefusedError);
  expect(error.hint).toContain("schema_migrations_trash.items_secret__1");
  expect(await trashOf(db)).toEqual(["items.secret"]);
});

test("a down says beforehand what the trash lacks, and afterwards what it had no place for", async () => {
  const db = await withItems();
  const { warnings, onProgress } = listening();
  await up(db.url, 1, dropSecret, { trash: false });
  await down(db.url, 1, dropSecret, { onProgress });
  expect(warnings[0]).toBe(
    "Migration 1 brings back items.secret without its data: the run kept nothing of it in the trash.",
  );

  const forgetful = { up: (m: MigrationBuilder) => m.dropTable("items"), down: "CREATE TABLE items (id int)" };
  await up(db.url, 2, forgetful);
  await down(db.url, 2, forgetful, { onProgress });
  expect(warnings.at(-1)).toContain("It stays in schema_migrations_trash.items__1");
});

test("a reversed alterColumn converts by the field's reverse", async () => {
  const db = await freshDatabase();
  await db.query("CREATE TABLE items (price numeric); INSERT INTO items VALUES (1.50)");
  const cents = field.integer({ using: sql`price * 100`, reverse: sql`round(price / 100.0, 2)` });
  const migration = {
    change: (m: MigrationBuilder) => m.alterColumn("items", "price", cents, { from: field.decimal() }),
  };
  await up(db.url, 1, migration);
  await down(db.url, 1, migration);
  expect(await rowsOf(db, "TABLE items")).toEqual(["(1.50)"]);
});

test("a file that inserts rows starts afresh after its rollback", async () => {
  const file = `export function change(m) { m.createTable("posts", {}); m.execute("INSERT INTO posts VALUES (1)", ""); }`;
  const { db, options } = await setUp({ "1_posts.js": file });
  await migrate(db.url, options);
  await db.query("INSERT INTO posts VALUES (2)");
  await rollback(db.url, options);
  await migrate(db.url, options);
  expect(await rowsOf(db, "TABLE posts")).toEqual(["(1)"]);
  expect(await trashOf(db)).toEqual(["posts (rollback)"]);
});

test("a large column is copied in batches before the migration's transaction, with what is written meanwhile", async () => {
  const db = await withItems("INSERT INTO items SELECT n, repeat('x', 900) FROM generate_series(3, 11000) AS n");
  let written: Promise<unknown> | undefined;
  function onProgress(event: ProgressEvent): void {
    if (event.type === "progress") written ??= db.query("UPDATE items SET secret = 'late' WHERE id = 1");
  }
  await up(db.url, 1, dropSecret, { onProgress });
  await written;
  await down(db.url, 1, dropSecret);
  expect(await rowsOf(db, "SELECT count(secret), min(secret) FILTER (WHERE id = 1) FROM items")).toEqual([
    "(11000,late)",
  ]);
});
