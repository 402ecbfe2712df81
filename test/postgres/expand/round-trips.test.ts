import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { check, status } from "../../../src/index.js";
import { createDatabase, type TestDatabase } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import { connectionTo, definitionsOf, expectSettled, makeAwkward, sync, versionOf, wipe } from "../auto/support.js";
import { rowsOf } from "../trash/support.js";
import { CASES, type Case } from "./cases.js";
import { definitionsFor, ROUTES, type Route } from "./support.js";

let db: TestDatabase;
beforeAll(async () => {
  db = await makeAwkward(await createDatabase());
});
afterAll(() => db.cleanup());

const expectRows = async ([query, rows]: Case["old"]) => expect(await rowsOf(db, query)).toEqual(rows);

const expanded = async () => (await status(await connectionTo(db), { stateDir: scratchFolder({}).dir })).expanded;

/** Gives the definitions from before the expansion. */
async function expandAndWrite(each: Case, route: Route): Promise<string[]> {
  await route.to(each.before);
  await db.query(each.rows);
  const original = await definitionsOf(db);
  await route.to(each.after, { expand: true });
  for (const write of each.writes) await db.query(write);
  await expectRows(each.old);
  await expectRows(each.new);
  return original;
}

describe.each(ROUTES)("%s", (name, routeFor) => {
  // With no step to run, there is no migration to generate.
  const cases = CASES.filter((each) => name.startsWith("auto") || !each.name.includes("no step"));

  /** A generated view under a table's old name needs PostgreSQL 15. An older server refuses it, and keeps the table. */
  async function isRefusedByOldServer(each: Case): Promise<boolean> {
    if (name.startsWith("auto") || !each.name.startsWith("a renamed table") || (await versionOf(db)) >= 15)
      return false;
    await wipe(db);
    await expect(expandAndWrite(each, routeFor(db))).rejects.toThrow("security_invoker");
    expect(await db.value("SELECT relkind FROM pg_class WHERE oid = 'users'::regclass")).toBe("r");
    return true;
  }

  test.each(cases)("$name: expanded, contracted, and the contract rolled back", async (each) => {
    if (await isRefusedByOldServer(each)) return;
    const final = await definitionsFor(db, each.after);
    const route = routeFor(db);
    await expandAndWrite(each, route);
    expect(await expanded()).not.toBeUndefined();
    expect((await sync(db, each.after, { expand: true })).status).toBe("unchanged");
    const options = { prune: true, stateDir: scratchFolder({}).dir };
    expect((await check(db.url, each.after, { ...options, expand: true })).ok).toBe(true);
    expect((await check(db.url, each.after, options)).ok).toBe(false);

    await route.to(each.after, { allow: each.contractAllows });
    await expectRows(each.new);
    expect(await definitionsOf(db)).toEqual(final);
    expect(await expanded()).toBeUndefined();
    expect((await sync(db, each.after, { expand: true })).status).toBe("unchanged");
    await expectSettled(db, each.after);

    await route.back();
    await expectRows(each.old);
    await expectRows(each.new);
    expect((await sync(db, each.after, { expand: true })).plan.steps).toEqual([]);
  });

  test.each(cases)("$name: expanded and rolled back", async (each) => {
    if (await isRefusedByOldServer(each)) return;
    await wipe(db);
    const route = routeFor(db);
    const original = await expandAndWrite(each, route);
    await route.back({ allow: each.rollbackAllows });
    await expectRows(each.old);
    expect(await expanded()).toBeUndefined();
    if (each.staysLooser) return;
    expect(await definitionsOf(db)).toEqual(original);
    await expectSettled(db, each.before);
  });
});
