import { setTimeout } from "node:timers/promises";
import { auto, check, field, index, listTrash, plan, rollback, schema } from "moult";
import { describe, expect, test } from "vitest";
import { collectingWarnings, failure, freshMongo, stoppingAt, type TestMongo } from "../../support/mongodb.js";
import { scratchProject } from "../../support/project.js";

const options = { allow: ["data-loss"], prune: true };
const Before = [
  schema("items", { secret: field.text({ default: "none" }), n: field.float() }),
  schema("logs", { at: field.datetime() }, { indexes: [index("at", { mongodb: { expireAfterSeconds: 3600 } })] }),
];
const After = [schema("items", { n: field.integer(), added: field.text() }), schema("notes", { text: field.text() })];

async function stateOf({ exactly, indexes, collections }: TestMongo) {
  const state: Record<string, unknown> = {};
  for (const name of await collections()) state[name] = [await exactly(name), await indexes(name)];
  return state;
}

async function beforeRun() {
  const mongo = await freshMongo();
  await auto(mongo.url, Before);
  await mongo.db.collection("items").insertMany([{ secret: "a", n: 1.7 }, { secret: null, n: 2 }, {}]);
  await mongo.db.collection("logs").insertOne({ at: new Date() });
  return { mongo, url: mongo.url, before: await stateOf(mongo) };
}

async function afterRun() {
  const prepared = await beforeRun();
  const { url, db } = prepared.mongo;
  await auto(url, After, options);
  await db.collection("items").updateOne({ n: 2 }, { $set: { added: "since" } });
  await db.collection("notes").insertOne({ text: "since" });
  return { ...prepared, after: await stateOf(prepared.mongo) };
}

async function expectUndone({ mongo, url, before }: Awaited<ReturnType<typeof beforeRun>>): Promise<void> {
  const { warnings, onProgress } = collectingWarnings();
  await rollback(url, { ...options, onProgress });
  expect([await stateOf(mongo), warnings]).toEqual([before, []]);
  expect((await listTrash(url)).entries.filter(({ byRollback }) => !byRollback)).toEqual([]);
  expect((await check(url, Before, options)).ok).toBe(true);
}

describe("a drop that stops before any of its steps", { timeout: 300_000 }, () => {
  test.each(["auto", "rollback"])("loses nothing, if %s comes next", async (next) => {
    const { steps } = await plan((await beforeRun()).url, After, options);
    for (const at of steps.keys()) {
      const prepared = await beforeRun();
      const error = await failure(auto(prepared.url, After, { ...options, ...stoppingAt(at) }));
      expect(error.code).toBe("interrupted");
      if (next === "auto") await auto(prepared.url, After, options);
      await expectUndone(prepared);
    }
  });

  test("is taken back by models that declare the same again", async () => {
    const Dropped = [schema("items", { n: field.float() })];
    const { steps } = await plan((await beforeRun()).url, [...Dropped, After[1]], options);
    for (const at of steps.keys()) {
      const { mongo, url, before } = await beforeRun();
      await failure(auto(url, [...Dropped, After[1]], { ...options, ...stoppingAt(at) }));
      await auto(url, Before, options);
      const { entries } = await listTrash(url);
      expect([await stateOf(mongo), entries.filter(({ rows }) => rows > 0)]).toEqual([before, []]);
    }
  });
});

describe("a restore that stops before any of its steps", { timeout: 300_000 }, () => {
  test.each(["auto", "rollback"])("loses nothing, if %s comes next", async (next) => {
    const { undone } = await rollback((await afterRun()).url, { dryRun: true });
    for (const at of undone[0].plan.steps.keys()) {
      const prepared = await afterRun();
      const error = await failure(rollback(prepared.url, { ...options, ...stoppingAt(at) }));
      expect(error.code).toBe("interrupted");
      if (next === "rollback") await expectUndone(prepared);
      await auto(prepared.url, After, options);
      expect(await stateOf(prepared.mongo), `step ${at}`).toEqual(prepared.after);
      if (next === "auto") await expectUndone(prepared);
    }
  });
});

test("a process that is killed among its batches loses nothing", async () => {
  const documents = 20_000;
  const { url, db } = await freshMongo();
  const items = db.collection("items");
  await auto(url, [schema("items", { secret: field.integer() })]);
  await items.insertMany(Array.from({ length: documents }, (_, _id) => ({ _id, secret: _id })));
  const project = await scratchProject({
    "migrate.config.ts": `export default { url: "${url}", schema: "models.ts" };`,
    "models.ts": `import { schema } from "moult"; export const Item = schema("items", {});`,
  });
  const countRight = () => items.countDocuments({ $expr: { $eq: ["$secret", "$_id"] } });
  for (const [args, atEnd] of [[["auto", "--allow", "data-loss"], 0] as const, [["rollback"], documents] as const]) {
    const running = project.start([...args]);
    while (!(await items.findOne({ _id: 2500, secret: { $exists: atEnd > 0 } }))) await setTimeout(2);
    running.child.kill("SIGKILL");
    await running.done;
    expect([0, documents]).not.toContain(await countRight());
    await db.collection("schema_migrations_lock").deleteMany({});
    const next = await project.run([...args]);
    expect([next.code, await countRight()], next.stderr).toEqual([0, atEnd]);
  }
});
