import { runInNewContext } from "node:vm";
import type { Db, Document } from "mongodb";
import { auto, field, listTrash, plan, rollback, schema } from "moult";
import { expect, test } from "vitest";
import { mongoWithItems } from "../../support/mongodb.js";

const Before = schema("items", { secret: field.text(), a: field.float() });
const After = schema("items", { b: field.integer({ renamedFrom: "a" }) });
const ROWS = [{ secret: "s", a: 1.7 }, { secret: null, a: 2 }, {}];

/** Runs the steps' own text. As in mongosh, each call ends before the next begins. */
async function runAsPrinted(db: Db, steps: readonly { sql: string }[]): Promise<void> {
  const shell = {
    getCollection: (name: string) => db.collection(name),
    createCollection: (name: string) => db.createCollection(name),
    runCommand: (command: Document) => db.command(command),
  };
  for (const statement of steps.flatMap(({ sql }) => sql.split(";\n"))) {
    const awaited = statement.startsWith("if (") ? statement.replace("(", "(await ") : `await ${statement}`;
    await runInNewContext(`(async () => { ${awaited} })()`, { db: shell });
  }
}

test("the printed steps of a drop keep what the run would keep", async () => {
  const [byHand, byRun] = [await mongoWithItems(Before, ROWS), await mongoWithItems(Before, ROWS)];
  await runAsPrinted(byHand.db, (await plan(byHand.url, [After])).steps);
  await auto(byRun.url, [After], { allow: ["data-loss"] });
  const { entries } = await listTrash(byHand.url);
  expect(entries.map(({ name, run }) => [name, run])).toEqual([
    ["items.b", undefined],
    ["items.secret", undefined],
  ]);
  for (const name of ["items", ...entries.map(({ location }) => location)]) {
    expect(await byHand.exactly(name)).toEqual(await byRun.exactly(name));
  }
});

test("the printed steps of a rollback restore the values", async () => {
  const { url, db, exactly } = await mongoWithItems(Before, ROWS);
  const before = await exactly("items");
  await auto(url, [After], { allow: ["data-loss"] });
  await runAsPrinted(db, (await rollback(url, { dryRun: true })).undone[0].plan.steps);
  expect([await exactly("items"), (await listTrash(url)).entries]).toEqual([before, []]);
});
