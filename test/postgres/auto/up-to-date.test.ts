import { cpSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { VERSION } from "../../../src/core/version.js";
import {
  belongsTo,
  enumType,
  type Fields,
  field,
  index,
  type Models,
  type PlanRefusedError,
  type ProgressEvent,
  plan,
  schema,
  sql,
} from "../../../src/index.js";
import { collectDeclarations } from "../../../src/model/collect.js";
import { serializeDeclarations } from "../../../src/model/serialize.js";
import { withConnection } from "../../../src/postgres/connection/connection.js";
import { withMigrationLock } from "../../../src/postgres/connection/locks/migration-lock.js";
import { builtPackage, ROOT } from "../../support/build.js";
import { freshDatabase } from "../../support/database.js";
import { scratchProject } from "../../support/project.js";
import * as objects from "./format-1/models.js";
import { refusalOf, sync } from "./support.js";

const printOf = (models: Models) => serializeDeclarations(collectDeclarations(models).keys());

test("VERSION is the version of the package", () => {
  expect(JSON.parse(readFileSync(new URL("../../../package.json", import.meta.url), "utf8")).version).toBe(VERSION);
});

test("models that compile differently serialize differently, and the same models alike", () => {
  const withDefault = (value: unknown) => [schema("t", { a: field.jsonb({ default: value as never }) })];
  const pointingAt = (key: ReturnType<typeof field.uuid>) => {
    const NotGiven = schema("parents", { id: key });
    return [schema("t", { parent: belongsTo(() => NotGiven) })];
  };
  const variants = () => [
    ...[1, "1", 1n, [1], { 0: 1 }, null, undefined, ["a,1'b"], ["a", "b"], new Date(0), new Date(1)].map(withDefault),
    ...[Uint8Array.of(1), Buffer.of(1), sql`1`, sql`${1}`, sql`${2}`].map(withDefault),
    pointingAt(field.uuid({ primaryKey: true })),
    pointingAt(field.text({ primaryKey: true })),
    [schema("t", { a: field.enum(enumType("e", ["x"])) })],
    [schema("t", { a: field.enum(enumType("e", ["y"])) })],
    [schema("t", { a: field.text() }, { indexes: [index("a")] })],
    [schema("t", { a: field.text() }, { callbacks: { beforeInsert: () => expect.unreachable() } })],
  ];
  const prints = variants().map((models) => printOf(models));
  expect(prints).not.toContain(undefined);
  expect(new Set(prints).size).toBe(prints.length);
  expect(variants().map((models) => printOf(models))).toEqual(prints);
  expect(printOf(withDefault(new URL("http://localhost")))).toBeUndefined();
});

test("no cache or checksum hides a changed model, an imported file, an environment variable or drift", async () => {
  const db = await freshDatabase();
  const model = (more: string) => `import { field, schema } from "moult"; import { size } from "./size";
    export const T = schema("t", { a: field.string({ size, comment: process.env.NOTE }), ${more} });`;
  const project = await scratchProject({ "models.ts": model(""), "size.ts": "export const size = 5;" });
  const run = (command: string, NOTE = "one") =>
    project.run([command, "--url", db.url, "--schema", "models.ts"], { env: { NOTE } });
  async function expectSeen(change: () => unknown, note?: string) {
    expect(await run("auto")).toMatchObject({ code: 0 });
    expect(await db.value("SELECT count(seal)::integer FROM schema_migrations_snapshot")).toBe(1);
    await change();
    expect(await run("check", note)).toMatchObject({ code: 2 });
  }
  await expectSeen(() => project.write({ "models.ts": model("b: field.text()") }));
  await expectSeen(() => project.write({ "size.ts": "export const size = 6;" }));
  await expectSeen(() => {}, "two");
  await expectSeen(() => db.query("ALTER TABLE t ALTER b SET NOT NULL"));
});

test("another build looks again at a project that has not changed", async () => {
  const db = await freshDatabase();
  const project = await scratchProject({
    "models.ts":
      'import { field, schema } from "moult"; export const T = schema("t", { a: field.text({ null: false }) });',
  });
  cpSync(await builtPackage(), project.path("older"), { recursive: true });
  symlinkSync(realpathSync(`${ROOT}/node_modules`), project.path("older/node_modules"), "junction");
  // It stands for a build with a fault: it reads every column as NOT NULL.
  const older = project
    .read("older/dist/core.cjs")
    .replace(/__buildHash = "\w+"/, '__buildHash = "older"')
    .replace(/\w+\.attnotnull/g, "true");
  project.write({ "older/dist/core.cjs": older });
  const args = ["--url", db.url, "--schema", "models.ts"];
  expect(await project.run(["auto", ...args])).toMatchObject({ code: 0 });
  await db.query("ALTER TABLE t ALTER a DROP NOT NULL");
  expect(await project.node(["older/bin/migrate.js", "auto", ...args])).toMatchObject({ code: 0 });
  expect(await project.node(["older/bin/migrate.js", "check", ...args])).toMatchObject({ code: 0 });
  expect(await project.run(["check", ...args])).toMatchObject({ code: 2 });
});

describe.each(["given", "only used"])("a hand-made change to a type that is %s", (how) => {
  const Mood = enumType("mood", ["ok"]);
  const modelsWith = (fields: Fields) => [
    schema("far", { mood: field.enum(Mood) }),
    schema("t", fields),
    ...(how === "given" ? [Mood] : []),
  ];
  const [x, y] = [{ x: field.text() }, { y: field.text() }];
  const DRIFT = [{ id: "type:public.mood" }];

  test("is found by a run that waited for the lock meanwhile", async () => {
    const db = await freshDatabase();
    await sync(db, modelsWith(x));
    let waiting: Promise<PlanRefusedError> | undefined;
    await withConnection(db.url, {}, (connection) =>
      withMigrationLock(connection, async () => {
        await new Promise((resolve) => {
          const onProgress = (event: ProgressEvent) => event.type === "waiting-for-run" && resolve(event);
          waiting = refusalOf(sync(db, modelsWith({ ...x, ...y }), { onProgress }));
        });
        await db.query("ALTER TYPE mood ADD VALUE 'sad'");
      }),
    );
    expect((await waiting)?.plan.drift).toMatchObject(DRIFT);
  });

  test("between a plan and its run is found by the next", async () => {
    const db = await freshDatabase();
    await sync(db, modelsWith(x));
    const models = modelsWith({ ...x, ...y });
    await sync(db, models, { onPlan: async () => void (await db.query("ALTER TYPE mood ADD VALUE 'sad'")) });
    expect((await plan(db.url, models, { prune: true })).drift).toMatchObject(DRIFT);
  });
});

test("a run that makes views and types gives each a catalog version", async () => {
  const db = await freshDatabase();
  await sync(db, objects);
  expect(await db.query("SELECT unit FROM schema_migrations_snapshot WHERE stamp IS NULL")).toEqual([]);
});
