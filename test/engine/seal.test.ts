import { cpSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { takeFingerprint } from "../../src/history/fingerprint.js";
import { belongsTo, enumType, field, index, type Models, schema, sql } from "../../src/index.js";
import { VERSION } from "../../src/version.js";
import { builtPackage, ROOT } from "../support/build.js";
import { freshDatabase } from "../support/database.js";
import { scratchProject } from "../support/project.js";

const printOf = (models: Models) => JSON.stringify(takeFingerprint(models, "context")?.fingerprint);

test("seals carry the version of the package", () => {
  expect(JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version).toBe(VERSION);
});

test("models that compile differently have different fingerprints, and the same models the same", () => {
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

test("no cache or seal hides a changed model, an imported file, an environment variable or drift", async () => {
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
