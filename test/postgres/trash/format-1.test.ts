import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { type RollbackOptions, rollback } from "../../../src/index.js";
import { type Setup, setUp, tablesOf } from "../../migrations/support.js";
import { rowsOf } from "./support.js";

/*
 * moult 0.1.0, which had no trash, wrote these files on PostgreSQL 15. Its second migration dropped `items.secret` and
 * `logs`. An `auto` run then dropped `items.code` and `notes`, and converted a price of 1.50 by `price * 100`.
 */
const fixture = (name: string): string => readFileSync(new URL(`format-1/${name}`, import.meta.url), "utf8");
const NAMES = ["20261225040804_create.sql", "20261225040806_drop.sql"];

async function madeByFirstRelease(): Promise<Setup> {
  const setup = await setUp(Object.fromEntries(NAMES.map((name) => [name, fixture(`${name}.txt`)])));
  await setup.db.query(fixture("database.sql"));
  return setup;
}

/** Rolls back, and gives the warnings that came before anything ran. */
async function warningsOfRollback({ db, options }: Setup, given: RollbackOptions = {}): Promise<string[]> {
  const warnings: string[] = [];
  let hasActed = false;
  await rollback(db.url, {
    ...options,
    ...given,
    onProgress(event) {
      hasActed ||= event.type === "step" || event.type === "migration";
      if (event.type === "warning" && !hasActed) warnings.push(event.message);
    },
  });
  expect(hasActed).toBe(true);
  return warnings.sort();
}

test("the rollback of an auto run of 0.1.0 says first that nothing was kept, and brings back the shape", async () => {
  const setup = await madeByFirstRelease();
  expect(await warningsOfRollback(setup)).toEqual([
    "The column public.items.code comes back without its values: the run kept nothing of it in the trash.",
    "The column public.items.price is converted back without its former values: the run kept nothing of it in the trash.",
    "The table public.notes comes back empty: the run kept nothing of it in the trash.",
  ]);
  expect(await tablesOf(setup.db)).toEqual(["items", "notes"]);
  expect(await rowsOf(setup.db, "SELECT id, code, price, pg_typeof(price) FROM items")).toEqual(["(1,,150,numeric)"]);
});

test("so does that of its generated migration", async () => {
  const setup = await madeByFirstRelease();
  await warningsOfRollback(setup);
  await setup.db.query("UPDATE items SET code = 'a'; ALTER TABLE items ALTER code SET NOT NULL");
  expect(await warningsOfRollback(setup)).toEqual([
    expect.stringMatching(/brings back items.secret without its data: the run kept nothing/),
    expect.stringMatching(/brings back logs without its data: the run kept nothing/),
  ]);
  expect(await tablesOf(setup.db)).toEqual(["items", "logs", "notes"]);
  expect(await rowsOf(setup.db, "SELECT id, secret FROM items")).toEqual(["(1,)"]);
});

test("its conversion is undone by a reverse that is given now", async () => {
  const setup = await madeByFirstRelease();
  await warningsOfRollback(setup, { reverse: { "items.price": "round(price / 100.0, 2)" } });
  expect(await rowsOf(setup.db, "SELECT price FROM items")).toEqual(["(1.50)"]);
});
