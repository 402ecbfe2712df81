import {
  belongsTo,
  domain,
  enumType,
  field,
  index,
  type Models,
  partition,
  schema,
  sql,
  storedFunction,
  view,
} from "../../../src/index.js";

export interface Case {
  name: string;
  before: Models;
  after: Models;
  rows: string;
  /** What old and new code do while the schema is expanded. */
  writes: string[];
  /** A query of old code and one of new code, with the rows that each gives after those writes. */
  old: [query: string, rows: string[]];
  new: [query: string, rows: string[]];
  /** What the contract, and what a rollback of the expansion, have to be allowed. */
  contractAllows?: string[];
  rollbackAllows?: string[];
  /** The rows of new code do not fit the old models. */
  staysLooser?: true;
}

const trigger = (name: string, body: ReturnType<typeof sql>) =>
  storedFunction(name, { returns: "trigger", language: "plpgsql", body: sql`BEGIN ${body}; RETURN NEW; END` });

function withTriggers(name: "name" | "full_name") {
  const Trim = trigger(
    "trim_name",
    name === "name" ? sql`NEW.name := btrim(NEW.name)` : sql`NEW.full_name := btrim(NEW.full_name)`,
  );
  const Count = trigger("count_edit", sql`NEW.edits := OLD.edits + 1`);
  const text = field.text(name === "name" ? {} : { renamedFrom: "name" });
  const triggers = {
    trim: { timing: "before", on: ["insert", "update"], execute: Trim },
    count: { timing: "before", on: "update", fields: [name], execute: Count },
  } as const;
  return [Trim, Count, schema("users", { [name]: text, edits: field.integer({ default: 0 }) }, { triggers })];
}

function withPosts(table: string, key: string, renamed: { table?: string; key?: string } = {}) {
  const User = schema(
    table,
    { [key]: field.text({ primaryKey: true, renamedFrom: renamed.key }), age: field.integer() },
    { renamedFrom: renamed.table },
  );
  return [User, schema("posts", { author: belongsTo(() => User, { references: key }) })];
}

function withView(name: string, renamedFrom?: string) {
  const User = schema("users", { [name]: field.text({ renamedFrom }) });
  const query = renamedFrom ? sql`select id, full_name as name from ${User}` : sql`select id, name from ${User}`;
  return [User, view("names", query), view("everything", sql`select * from ${User}`)];
}

function withMoods(labels: string[], check: ReturnType<typeof sql>) {
  const Mood = enumType("mood", labels);
  return [Mood, schema("days", { mood: field.enum(Mood), n: field.integer() }, { checks: { sized: check } })];
}

function withDomain(name: string, renamedFrom?: string) {
  const Code = domain("code", "text", { default: "none", checks: { short: sql`length(value) < 5` } });
  return [Code, schema("items", { [name]: field.custom(Code, { renamedFrom }), data: field.json() })];
}

function withPartitions(fields: Parameters<typeof schema>[1]) {
  const Event = schema(
    "events",
    { day: field.integer(), ...fields },
    { primaryKey: "day", partitionBy: { list: "day" } },
  );
  return [Event, partition("events_rest", Event, "default")];
}

export const CASES: Case[] = [
  {
    name: "a renamed column with a unique index and a check",
    before: [
      schema(
        "users",
        { mail: field.text({ null: false, unique: true }), n: field.integer({ default: 0 }) },
        { checks: { has_at: sql`mail like '%@%'` }, indexes: [index(["n", "mail"])] },
      ),
    ],
    after: [
      schema(
        "users",
        { email: field.text({ null: false, unique: true, renamedFrom: "mail" }), n: field.integer({ default: 0 }) },
        { checks: { has_at: sql`email like '%@%'` }, indexes: [index(["n", "email"])] },
      ),
    ],
    rows: "INSERT INTO users (mail) VALUES ('a@'), ('b@')",
    writes: [
      "INSERT INTO users (mail) VALUES ('c@')",
      "INSERT INTO users (email) VALUES ('d@')",
      "INSERT INTO users (email) VALUES ('c@') ON CONFLICT (email) DO UPDATE SET n = 1",
      "INSERT INTO users (mail) VALUES ('d@') ON CONFLICT (mail) DO UPDATE SET n = 2",
      "UPDATE users SET email = 'A@' WHERE email = 'a@'",
      "UPDATE users SET mail = 'B@' WHERE mail = 'b@'",
    ],
    old: ["SELECT mail, n FROM users ORDER BY id", ["(A@,0)", "(B@,0)", "(c@,1)", "(d@,2)"]],
    new: ["SELECT email, n FROM users ORDER BY id", ["(A@,0)", "(B@,0)", "(c@,1)", "(d@,2)"]],
  },
  {
    name: "a renamed column with a default",
    before: [schema("t", { a: field.text({ default: "x" }) })],
    after: [schema("t", { b: field.text({ default: "x", renamedFrom: "a" }) })],
    rows: "INSERT INTO t (a) VALUES ('1'), ('2'), (NULL)",
    writes: [
      "INSERT INTO t (b) VALUES (DEFAULT), (NULL), ('new')",
      "INSERT INTO t (a) VALUES (DEFAULT), (NULL), ('old')",
      "UPDATE t SET b = DEFAULT WHERE id = 1",
      "UPDATE t SET b = NULL WHERE id = 2",
    ],
    old: ["SELECT a FROM t ORDER BY id", ["(x)", "()", "()", "(x)", "()", "(new)", "(x)", "()", "(old)"]],
    new: ["SELECT b FROM t ORDER BY id", ["(x)", "()", "()", "(x)", "()", "(new)", "(x)", "()", "(old)"]],
  },
  {
    name: "a renamed column that triggers read and write",
    before: withTriggers("name"),
    after: withTriggers("full_name"),
    rows: "INSERT INTO users (name) VALUES ('a'), ('b'), ('c')",
    writes: [
      "UPDATE users SET name = ' old ' WHERE id = 1",
      "UPDATE users SET full_name = ' new ' WHERE id = 2",
      "INSERT INTO users (name) VALUES (' d ')",
    ],
    old: ["SELECT name, edits FROM users ORDER BY id", ["(old,1)", "(new,1)", "(c,0)", "(d,0)"]],
    new: ["SELECT full_name, edits FROM users ORDER BY id", ["(old,1)", "(new,1)", "(c,0)", "(d,0)"]],
  },
  {
    name: "a renamed column that views read",
    before: withView("name"),
    after: withView("full_name", "name"),
    rows: "INSERT INTO users (name) VALUES ('a')",
    writes: ["INSERT INTO names (name) VALUES ('b')"],
    old: ["SELECT n.name, e.name FROM names n JOIN everything e USING (id) ORDER BY id", ["(a,a)", "(b,b)"]],
    new: ["SELECT n.name, e.full_name FROM names n JOIN everything e USING (id) ORDER BY id", ["(a,a)", "(b,b)"]],
  },
  {
    name: "a renamed column of a domain",
    before: withDomain("a"),
    after: withDomain("b", "a"),
    rows: "INSERT INTO items (a) VALUES ('1')",
    writes: ["INSERT INTO items (b) VALUES (DEFAULT), (NULL), ('2')"],
    old: ["SELECT a FROM items ORDER BY id", ["(1)", "(none)", "()", "(2)"]],
    new: ["SELECT b FROM items ORDER BY id", ["(1)", "(none)", "()", "(2)"]],
  },
  {
    name: "a renamed and retyped column",
    before: [schema("items", { price: field.decimal({ unique: true }), label: field.text() })],
    after: [
      schema("items", {
        cents: field.integer({
          unique: true,
          renamedFrom: "price",
          using: sql`cents * 100`,
          reverse: sql`round(cents / 100.0, 2)`,
        }),
        title: field.text({ renamedFrom: "label" }),
      }),
    ],
    rows: "INSERT INTO items (price, label) VALUES (1.50, 'a'), (2.00, 'b'), (NULL, 'c')",
    writes: [
      "INSERT INTO items (price, label) VALUES (3.25, 'd')",
      "INSERT INTO items (cents, title) VALUES (325, 'D') ON CONFLICT (cents) DO UPDATE SET title = excluded.title",
      "UPDATE items SET cents = cents + 1 WHERE id = 1",
      "UPDATE items SET price = price + 7 WHERE id = 2",
    ],
    old: ["SELECT price, label FROM items ORDER BY id", ["(1.51,a)", "(9.00,b)", "(,c)", "(3.25,D)"]],
    new: ["SELECT cents, title FROM items ORDER BY id", ["(151,a)", "(900,b)", "(,c)", "(325,D)"]],
  },
  {
    name: "a renamed table",
    before: [schema("users", { name: field.text({ unique: true }), n: field.integer({ default: 0 }) })],
    after: [
      schema(
        "people",
        { name: field.text({ unique: true }), n: field.integer({ default: 0 }) },
        { renamedFrom: "users" },
      ),
    ],
    rows: "INSERT INTO users (name) VALUES ('a')",
    writes: [
      "INSERT INTO users (name) VALUES ('b')",
      "INSERT INTO people (name) VALUES ('c')",
      "INSERT INTO users (name) VALUES ('c') ON CONFLICT (name) DO UPDATE SET n = users.n + 1",
      "DELETE FROM users WHERE name = 'a'",
    ],
    old: ["SELECT * FROM users ORDER BY id", ["(2,b,0)", "(3,c,1)"]],
    new: ["SELECT * FROM people ORDER BY id", ["(2,b,0)", "(3,c,1)"]],
  },
  {
    name: "a renamed table whose renamed primary key another table refers to",
    before: withPosts("users", "login"),
    after: withPosts("people", "handle", { table: "users", key: "login" }),
    rows: "INSERT INTO users (login) VALUES ('a'); INSERT INTO posts (author_id) VALUES ('a')",
    writes: [
      "INSERT INTO people (handle) VALUES ('b'); INSERT INTO users (login) VALUES ('c')",
      "INSERT INTO posts (author_id) VALUES ('b'), ('c')",
    ],
    old: ["SELECT login FROM posts JOIN users ON login = author_id ORDER BY id", ["(a)", "(b)", "(c)"]],
    new: ["SELECT handle FROM posts JOIN people ON handle = author_id ORDER BY id", ["(a)", "(b)", "(c)"]],
  },
  {
    name: "a dropped table and a dropped, required column",
    before: [schema("logs", { line: field.text() }), schema("t", { a: field.text({ null: false }), b: field.text() })],
    after: [schema("t", { b: field.text() })],
    rows: "INSERT INTO t (a, b) VALUES ('1', 'x')",
    writes: ["INSERT INTO logs (line) VALUES ('kept')", "INSERT INTO t (b) VALUES ('y')"],
    old: ["SELECT a, b, line FROM t, logs ORDER BY t.id", ["(1,x,kept)", "(,y,kept)"]],
    new: ["SELECT b FROM t ORDER BY id", ["(x)", "(y)"]],
    contractAllows: ["data-loss:logs", "data-loss:t.a"],
    staysLooser: true,
  },
  {
    name: "required columns with a default and with a backfill",
    before: [schema("t", { a: field.text() })],
    after: [
      schema("t", {
        a: field.text(),
        rank: field.integer({ null: false, default: 7 }),
        slug: field.text({ null: false, backfill: sql`lower(a)` }),
      }),
    ],
    rows: "INSERT INTO t (a) VALUES ('A')",
    writes: ["INSERT INTO t (a) VALUES ('B')", "INSERT INTO t (a, rank, slug) VALUES ('C', 1, 'own')"],
    old: ["SELECT a FROM t ORDER BY id", ["(A)", "(B)", "(C)"]],
    new: ["SELECT rank, slug FROM t ORDER BY id", ["(7,a)", "(7,b)", "(1,own)"]],
    rollbackAllows: ["data-loss:t.rank", "data-loss:t.slug"],
  },
  {
    name: "a stricter column, which takes no step until the contract",
    before: [schema("t", { a: field.text(), b: field.string({ size: 10 }) })],
    after: [
      schema("t", { a: field.text({ null: false, backfill: "none" }), b: field.string({ size: 5, unique: true }) }),
    ],
    rows: "INSERT INTO t (a, b) VALUES ('a', 'a')",
    writes: ["INSERT INTO t (b) VALUES ('a'), ('0123456789')", "UPDATE t SET b = id"],
    old: ["SELECT b FROM t ORDER BY id", ["(1)", "(2)", "(3)"]],
    new: ["SELECT b FROM t ORDER BY id", ["(1)", "(2)", "(3)"]],
  },
  {
    name: "a rename beside a drop, a new index and a stricter column",
    before: [schema("t", { a: field.text({ unique: true }), gone: field.text({ unique: true }), n: field.integer() })],
    after: [
      schema(
        "t",
        {
          b: field.text({ renamedFrom: "a", unique: true, null: false, backfill: sql`id::text` }),
          n: field.integer({ null: false, unique: true, backfill: sql`id` }),
        },
        { indexes: [index(["n", "b"]), index(sql`lower(b)`, { name: "by_lower" })], checks: { filled: sql`b <> ''` } },
      ),
    ],
    rows: "INSERT INTO t (a, gone) VALUES ('a', 'x'), (NULL, 'y')",
    writes: ["INSERT INTO t (b, n) VALUES ('c', 3)"],
    old: ["SELECT coalesce(a, '2'), gone FROM t ORDER BY id", ["(a,x)", "(2,y)", "(c,)"]],
    new: ["SELECT coalesce(b, '2'), coalesce(n, id) FROM t ORDER BY id", ["(a,1)", "(2,2)", "(c,3)"]],
    contractAllows: ["data-loss:t.gone"],
  },
  {
    name: "changed labels and a changed check",
    before: withMoods(["sad", "ok"], sql`n < 10`),
    after: withMoods(["ok", "glad"], sql`n > 0`),
    rows: "INSERT INTO days (mood, n) VALUES ('ok', 1)",
    writes: ["INSERT INTO days (mood, n) VALUES ('sad', -1), ('glad', 11)", "UPDATE days SET mood = 'ok', n = id"],
    old: ["SELECT mood, n FROM days ORDER BY id", ["(ok,1)", "(ok,2)", "(ok,3)"]],
    new: ["SELECT mood, n FROM days ORDER BY id", ["(ok,1)", "(ok,2)", "(ok,3)"]],
  },
  {
    name: "a partitioned table that loses a column and gains a required one",
    before: withPartitions({ a: field.text({ null: false }) }),
    after: withPartitions({ b: field.text({ null: false, backfill: "none" }) }),
    rows: "INSERT INTO events (day, a) VALUES (1, 'a')",
    writes: ["INSERT INTO events (day, a) VALUES (2, 'b')", "INSERT INTO events (day, b) VALUES (3, 'c')"],
    old: ["SELECT day, a FROM events ORDER BY day", ["(1,a)", "(2,b)", "(3,)"]],
    new: ["SELECT day, coalesce(b, 'none') FROM events ORDER BY day", ["(1,none)", "(2,none)", "(3,c)"]],
    contractAllows: ["data-loss"],
    rollbackAllows: ["data-loss"],
    staysLooser: true,
  },
];
