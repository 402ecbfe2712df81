import { createServer } from "node:net";
import { expect, test } from "vitest";
import { databaseUrl, uniqueName } from "../support/database.js";
import { type Files, type Outcome, scratchProject } from "../support/project.js";
import { app, IMPORTS, weather } from "./projects.js";

function expectFailure({ code, stderr }: Outcome, ...parts: (string | RegExp)[]): void {
  for (const part of [/^error: /m, ...parts]) expect(stderr).toMatch(part);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(code).toBe(1);
}

const models = (source: string): Files => ({ "models.ts": IMPORTS + source });

test.each<[string, Files, (string | RegExp)[]]>([
  ["a syntax error", models("export const A = schema('a', {\n  b: field.text(,\n});"), ["models.ts:3"]],
  [
    "an index on a misspelt field",
    weather("city: field.text()", '{ indexes: [index("ctiy")] }'),
    ["ctiy", /hint: .*city/],
  ],
  ["an unknown option", weather("city: field.string({ sise: 3 })"), ["sise", /hint: .*size/]],
  [
    "two models for one table",
    models("export const A = schema('t', {}); export const B = schema('t', {});"),
    [/\bA\b/, /\bB\b/],
  ],
  [
    "a missing model",
    models("const P = schema('posts', {}); export const C = schema('c', { post: belongsTo(() => P) });"),
    ["posts"],
  ],
  ["a model that throws", models("throw new Error('no settings');"), ["no settings", "models.ts:2"]],
])("%s gets a short error, and changes nothing", async (_, files, parts) => {
  const { migrate, tables } = await app(files);
  expectFailure(await migrate("auto"), ...parts);
  expect(await tables()).toEqual([]);
});

test("a --schema that matches no file is an error, and --verbose adds the stack", async () => {
  const { migrate } = await app();
  expectFailure(await migrate("auto", "--schema", "modles/*.ts"), "modles/*.ts", /^hint: /m);
  expect((await migrate("auto", "--schema", "modles/*.ts", "--verbose")).stderr).toMatch(/^\s+at /m);
});

test("gen.migration refuses --online without --auto, and writes nothing", async () => {
  const { run, exists } = await scratchProject(weather());
  expectFailure(await run(["gen.migration", "more", "--online", "always"]), "--online", /hint: .*--auto/);
  expect(exists("migrations")).toBe(false);
});

test("with no URL from anywhere, it fails", async () => {
  const { run } = await scratchProject(weather());
  expectFailure(await run(["auto", "--schema", "models.ts"]), "No database URL", "DATABASE_URL");
});

test("an unreachable server is named, without the password", async () => {
  const { migrate } = await app();
  const server = createServer((socket) => socket.destroy());
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address() as { port: number };
  const outcome = await migrate("auto", "--verbose", "--url", `postgres://app:s3cret@127.0.0.1:${port}/shop`).finally(
    () => server.close(),
  );
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining(`postgres://app@127.0.0.1:${port}/shop`) });
  expect(outcome.stderr).not.toContain("s3cret");
});

test("a wrong password, a missing database and a missing privilege each name their cause", async () => {
  const { migrate, db, tables } = await app();
  const role = await db.createRole("right-one");
  const wrong = await migrate("auto", "--url", role.url.replace("right-one", "wrong-one"));
  expectFailure(wrong, "password", /^hint: /m);
  expect(wrong.stderr).not.toContain("wrong-one");

  expectFailure(await migrate("auto", "--url", databaseUrl(uniqueName("absent"))), "absent_", "migrate create");

  await db.query("REVOKE CREATE ON SCHEMA public FROM PUBLIC");
  expectFailure(await migrate("auto", "--url", role.url), "permission denied", /^hint: /m);
  expect(await tables()).toEqual([]);
});

test("a snapshot in a newer format is not touched", async () => {
  const { migrate, db, write } = await app();
  await migrate("auto");
  await db.query("UPDATE schema_migrations_snapshot SET format = 99");
  write(weather("city: field.text(), wind: field.float()"));
  expectFailure(await migrate("auto"), "format", /hint: .*(upgrade|update)/i);
  expect(await db.value("SELECT min(format) FROM schema_migrations_snapshot")).toBe(99);
});

test("a failed statement shows its SQL, its model, the server's words and the SQLSTATE", async () => {
  const { migrate, tables } = await app(weather("n: field.integer({ default: sql`'{'::json::text::int` })"));
  const outcome = await migrate("auto");
  expectFailure(
    outcome,
    "CREATE TABLE",
    "Weather",
    "invalid input syntax for type json",
    "ended unexpectedly",
    "22P02",
  );
  expect(await tables()).toEqual([]);
});

test.each([
  [["auto", "--allow", "dataloss"], "data-loss, rewrite, drift, access or all"],
  [["auto", "--online", "yes"], "auto, always, never"],
  [["auto", "--lock-timeout", "soon"], "200ms"],
  [["auto", "--url", ""], "empty"],
  [["auto", "--dryrun"], "Did you mean --dry-run?"],
  [["rollback", "--step", "-1"], "from 1 up"],
  [["rollback", "--step", "2", "--all"], "cannot be used with"],
  [["baseline"], "--to"],
  [["stauts"], "Did you mean status?"],
  [["status", "--uri=postgres://app:s3cret@db/shop"], "postgres://app:******@db/shop"],
])("%j is rejected", async (args, part) => {
  const { run } = await scratchProject();
  expectFailure(await run(args), part);
});
