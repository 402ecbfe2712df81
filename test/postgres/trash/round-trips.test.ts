import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createDatabase, type TestDatabase } from "../../support/database.js";
import { definitionsOf, expectSettled, makeAwkward, pulledModels, wipe } from "../auto/support.js";
import { CASES } from "./cases.js";
import { allValuesOf, ROUTES, trashOf } from "./support.js";

let db: TestDatabase;
beforeAll(async () => {
  db = await makeAwkward(await createDatabase());
});
afterAll(() => db.cleanup());

async function modelsOf(sql: string) {
  await wipe(db);
  await db.query(sql);
  return pulledModels(db);
}

describe.each(CASES)("$name", ({ before, rows, after, kept, holds = [] }) => {
  test.each(ROUTES)("comes back whole by %s", async (_name, routeOn) => {
    const [old, wanted] = [await modelsOf(before), await modelsOf(after)];
    await wipe(db);
    const route = routeOn(db);
    await route.up(old);
    await db.query(rows);
    const [values, definitions] = [await allValuesOf(db), await definitionsOf(db)];

    await route.up(wanted);
    expect(await trashOf(db)).toEqual(kept.toSorted());
    await expectSettled(db, wanted);

    await route.down();
    expect(await allValuesOf(db)).toEqual(values);
    expect(await definitionsOf(db)).toEqual(definitions);
    for (const query of holds) expect(await db.value(query), query).toBe(true);
    expect((await trashOf(db)).filter((name) => !name.endsWith("(rollback)"))).toEqual([]);
    await expectSettled(db, old);
  });
});
