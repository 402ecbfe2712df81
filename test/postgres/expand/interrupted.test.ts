import { afterAll, beforeAll, expect, test } from "vitest";
import { auto, field, plan, rollback, schema, sql } from "../../../src/index.js";
import { createDatabase, type TestDatabase } from "../../support/database.js";
import { definitionsOf, expectSettled, makeAwkward, sync, undo, wipe } from "../auto/support.js";
import { cutAt, rowsOf, startsOfTransactions } from "../trash/support.js";
import { definitionsFor } from "./support.js";

const before = [schema("users", { name: field.text({ null: false, unique: true }), price: field.decimal() })];
const after = [
  schema(
    "people",
    {
      handle: field.text({ null: false, unique: true, renamedFrom: "name" }),
      cents: field.integer({ renamedFrom: "price", using: sql`cents * 100`, reverse: sql`round(cents / 100.0, 2)` }),
      slug: field.text({ null: false, backfill: sql`upper(handle)` }),
    },
    { renamedFrom: "users" },
  ),
];
// Without `prune`, the bridges have to come into scope with their table.
const options = { online: "always" as const, prune: false };
const expanding = { ...options, expand: true };
const undoing = { ...options, allow: ["data-loss:people.slug"] };

let db: TestDatabase;
let original: string[];
let final: string[];
beforeAll(async () => {
  db = await makeAwkward(await createDatabase());
  [original, final] = [await definitionsFor(db, before), await definitionsFor(db, after)];
});
afterAll(() => db.cleanup());

async function fill(): Promise<void> {
  await wipe(db);
  await sync(db, before);
  await db.query("INSERT INTO users (name, price) VALUES ('a', 1.50), ('b', 2.00)");
}

const OLD_WRITES = "INSERT INTO users (name, price) VALUES ('c', 3.00); UPDATE users SET price = 2.50 WHERE name = 'b'";
const NEW_WRITES = `INSERT INTO people (handle, cents, slug) VALUES ('c', 300, 'C');
  UPDATE people SET cents = 250 WHERE handle = 'b'`;

async function expectOldRows(at: number): Promise<void> {
  const rows = await rowsOf(db, "SELECT name, price FROM users ORDER BY id");
  expect(rows, `step ${at}`).toEqual(["(a,1.50)", "(b,2.50)", "(c,3.00)"]);
}

async function expectNewRows(at: number): Promise<void> {
  const rows = await rowsOf(db, "SELECT handle, cents, slug FROM people ORDER BY id");
  expect(rows, `step ${at}`).toEqual(["(a,150,A)", "(b,250,B)", "(c,300,C)"]);
}

test.each(["finished", "rolled back", "contracted"])("an expansion that is cut off at any step is %s", async (way) => {
  await fill();
  const cuts = startsOfTransactions((await plan(db.url, after, expanding)).steps);
  expect(cuts.length).toBeGreaterThan(5);
  for (const at of cuts) {
    await fill();
    await cutAt(db, at, (client, given) => auto(client, after, { ...expanding, ...given }));
    await db.query(OLD_WRITES);
    if (way === "contracted") {
      await sync(db, after, { ...options, allow: ["rewrite"] });
      await expectNewRows(at);
      expect(await definitionsOf(db), `step ${at}`).toEqual(final);
      continue;
    }
    if (way === "finished") {
      await sync(db, after, expanding);
      await expectNewRows(at);
    }
    await undo(db, undoing);
    await expectOldRows(at);
    expect(await definitionsOf(db), `step ${at}`).toEqual(original);
  }
});

test.each(["finished", "rolled back"])("a contract that is cut off at any step is %s", async (way) => {
  await fill();
  await sync(db, after, expanding);
  const cuts = startsOfTransactions((await plan(db.url, after, options)).steps);
  for (const at of [1, ...cuts]) {
    await fill();
    await sync(db, after, expanding);
    await cutAt(db, at, (client, given) => auto(client, after, { ...options, ...given }));
    await db.query(NEW_WRITES);
    if (way === "finished") {
      await sync(db, after, options);
      expect(await definitionsOf(db), `step ${at}`).toEqual(final);
      await expectSettled(db, after);
    } else {
      // A cut in the first transaction leaves no run to roll back.
      if (at > 1) await undo(db, options);
      await expectOldRows(at);
    }
    await expectNewRows(at);
  }
});

test("the rollback of a contract that is cut off at any step is finished by the next", async () => {
  async function contracted(): Promise<void> {
    await fill();
    await sync(db, after, expanding);
    await sync(db, after, options);
  }
  await contracted();
  const [undone] = (await rollback(db.url, { ...options, dryRun: true })).undone;
  const cuts = startsOfTransactions(undone?.kind === "auto" ? (undone.plan?.steps ?? []) : []);
  expect(cuts.length).toBeGreaterThan(0);
  for (const at of cuts) {
    await contracted();
    await cutAt(db, at, (client, given) => rollback(client, { ...options, ...given }));
    await db.query(NEW_WRITES);
    await undo(db, options);
    await expectOldRows(at);
    await expectNewRows(at);
  }
});

test("an expansion that renames one column and widens another goes on from any step", async () => {
  const old = [schema("users", { name: field.text(), visits: field.integer() })];
  const wanted = [schema("users", { handle: field.text({ renamedFrom: "name" }), visits: field.bigint() })];
  async function start() {
    await wipe(db);
    await sync(db, old);
    await db.query("INSERT INTO users (name, visits) VALUES ('a', 1)");
  }
  await start();
  for (const at of startsOfTransactions((await plan(db.url, wanted, expanding)).steps)) {
    await start();
    await cutAt(db, at, (client, given) => auto(client, wanted, { ...expanding, ...given }));
    await db.query("INSERT INTO users (name, visits) VALUES ('b', 2)");
    await sync(db, wanted, expanding);
    const rows = await rowsOf(db, "SELECT name, handle, visits, pg_typeof(visits) FROM users ORDER BY id");
    expect(rows, `step ${at}`).toEqual(["(a,a,1,bigint)", "(b,b,2,bigint)"]);
    await sync(db, wanted, options);
    await expectSettled(db, wanted);
  }
});

test("--expand does not take over another interrupted run", async () => {
  await fill();
  const allow = ["rewrite"];
  const [at = 0] = startsOfTransactions((await plan(db.url, after, options)).steps);
  await cutAt(db, at, (client, given) => auto(client, after, { ...options, allow, ...given }));
  await expect(sync(db, after, expanding)).rejects.toThrow("An earlier run was interrupted");
});

test("no write of old or new code fails or is lost while the schema expands and contracts", async () => {
  const ROWS = 20_000;
  // Any step that scans or rewrites the table under a lock is then a hazard.
  const large = { onlineThreshold: 1 };
  await fill();
  await db.query(`TRUNCATE users RESTART IDENTITY;
    INSERT INTO users (name, price) SELECT 'u' || n, 0 FROM generate_series(1, ${ROWS}) AS n`);
  let writes = 0;
  async function writeDuring(running: Promise<unknown>, statements: (count: number) => string): Promise<void> {
    const client = await db.connect();
    await client.query("SET default_transaction_isolation = 'read committed'");
    let isDone = false;
    const done = running.finally(() => {
      isDone = true;
    });
    while (!isDone) {
      writes += 1;
      await client.query(statements(writes));
    }
    await done;
  }
  const idFor = (count: number): number => 1 + ((count * 7919) % ROWS);
  const oldCode = (count: number): string => `UPDATE users SET price = price + 0.01 WHERE id = ${idFor(count)};
    INSERT INTO users (name, price) VALUES ('w${count}', 0)`;
  const newCode = (count: number): string => `UPDATE people SET cents = cents + 1 WHERE id = ${idFor(count)};
    INSERT INTO people (handle, cents, slug) VALUES ('w${count}', 0, 'W${count}')`;

  await writeDuring(sync(db, after, { ...large, expand: true }), oldCode);
  const together = db.query("SELECT pg_sleep(0.5)");
  await Promise.all([writeDuring(together, oldCode), writeDuring(together, newCode)]);
  await writeDuring(sync(db, after, large), newCode);
  expect(writes).toBeGreaterThan(20);
  const totals = "SELECT count(*), sum(cents), count(*) FILTER (WHERE slug = upper(handle) AND cents >= 0) FROM people";
  expect(await rowsOf(db, totals)).toEqual([`(${ROWS + writes},${writes},${ROWS + writes})`]);
});

test.each(["auto", "always"] as const)(
  "undoing a contract's backfill empties both names (online: %s)",
  async (online) => {
    const wanted = [schema("users", { handle: field.text({ renamedFrom: "name", null: false, backfill: "none" }) })];
    await wipe(db);
    await sync(db, [schema("users", { name: field.text() })]);
    await db.query("INSERT INTO users (name) VALUES ('a'), (NULL)");
    await sync(db, wanted, { online, expand: true });
    const both = () => rowsOf(db, "SELECT name, handle FROM users ORDER BY id");
    const expanded = await both();
    await sync(db, wanted, { online });
    expect(await rowsOf(db, "SELECT handle FROM users ORDER BY id")).toEqual(["(a)", "(none)"]);
    await undo(db, { online });
    expect(await both()).toEqual(expanded);
  },
);
