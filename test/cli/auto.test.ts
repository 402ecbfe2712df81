import { expect, test, vi } from "vitest";
import { startProcess } from "../support/project.js";
import { app, IMPORTS, weather } from "./projects.js";

test("shows the plan on stdout and the database on stderr, and a second run does nothing", async () => {
  const { migrate, db, tables } = await app();
  expect(await migrate("auto", "--dry-run")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("+ table weather"),
  });
  expect(await tables()).toEqual([]);

  const first = await migrate("auto");
  expect(first.stdout).toMatch(/\+ table weather[\s\S]*CREATE TABLE[\s\S]*Done: ran \d+ statement/);
  expect(first.stderr).toMatch(new RegExp(`^Database: postgres://[^:]+@.*/${db.name}\n$`));
  const nothing = { code: 0, stdout: "Nothing to do: the database matches the models.\n" };
  expect(await migrate("auto")).toMatchObject(nothing);
  expect(await migrate("auto", "--dry-run")).toMatchObject(nothing);
});

test("a drop is refused with exit 3, and the flag that it prints lifts that in a shell", async () => {
  const odd = JSON.stringify(`it's, "odd" $HOME`);
  const { migrate, db, write, bin, dir } = await app(weather(`city: field.text(), ${odd}: field.integer()`));
  await migrate("auto");
  await db.query("INSERT INTO weather VALUES (1, 'Oslo', 4), (2, 'Rome', 2)");
  write(weather("city: field.text()"));

  const refusal = await migrate("auto");
  expect(refusal).toMatchObject({ code: 3, stderr: expect.stringMatching(/\b2 (rows|values)/) });
  const [flag] = /--allow .*'/.exec(refusal.stderr) ?? [];
  const shell = startProcess("sh", ["-c", `"$0" "$1" auto ${flag}`, process.execPath, bin], {
    cwd: dir,
    env: { DATABASE_URL: db.url },
  });
  expect(await shell.done).toMatchObject({ code: 0 });
  expect(await db.query("SELECT * FROM weather ORDER BY id")).toEqual([
    { id: "1", city: "Oslo" },
    { id: "2", city: "Rome" },
  ]);
});

test("rows in the way are refused with their count and a query that finds them", async () => {
  const { migrate, db, write } = await app(weather("city: field.text()"));
  await migrate("auto");
  await db.query("INSERT INTO weather (city) VALUES (NULL), ('Oslo'), (NULL)");
  write(weather("city: field.text({ null: false })"));
  const { code, stderr } = await migrate("auto");
  expect(code).toBe(3);
  expect(stderr).toContain("2 rows");
  expect(await db.query(/SELECT[^;]*/.exec(stderr)?.[0] ?? "")).toHaveLength(2);
});

test("check exits with 2 on a pending change, on drift and on a pending migration", async () => {
  const { migrate, db, write } = await app();
  expect(await migrate("check")).toMatchObject({ code: 2, stdout: expect.stringContaining("+ table weather") });
  await migrate("auto");
  await db.query("ALTER TABLE weather ADD extra text");
  expect(await migrate("check")).toMatchObject({ code: 0, stdout: expect.stringContaining("column weather.extra") });

  await db.query("ALTER TABLE weather ALTER city TYPE varchar(9)");
  const sides = /recorded +varchar\(255\)\n +live +varchar\(9\)\n +model +varchar\(255\)/;
  expect(await migrate("check")).toMatchObject({ code: 2, stdout: expect.stringMatching(sides) });
  expect((await migrate("auto")).code).toBe(3);
  expect((await migrate("auto", "--allow", "drift")).code).toBe(0);

  write({ "migrations-state/migrations/20260101000000_seed.sql": "-- migrate:up\nSELECT 1;\n" });
  expect(await migrate("check")).toMatchObject({ code: 2, stdout: expect.stringContaining("20260101000000 seed") });
});

test("colour follows FORCE_COLOR, and NO_COLOR beats it", async () => {
  const { run, db } = await app();
  const plan = async (env: Record<string, string>) => (await run(["plan", "--url", db.url], { env })).stdout;
  expect(await plan({ FORCE_COLOR: "1" })).toContain("\x1b[32m+ table weather");
  expect(await plan({ FORCE_COLOR: "1", NO_COLOR: "1" })).toMatch(/^\+ table weather/);
});

test("a long plan reaches a slow reader whole, and a reader that leaves does not stop the run", async () => {
  const comment = "x".repeat(200_000);
  const { start, db, tables } = await app({
    "models.ts": `${IMPORTS}export const T = schema("t", {}, { comment: "${comment}" });`,
  });
  const slow = start(["plan", "--url", db.url]);
  slow.child.stdout?.pause();
  await vi.waitUntil(() => (slow.child.stdout?.readableLength ?? 0) > 0, { timeout: 60_000 });
  slow.child.stdout?.resume();
  expect((await slow.done).stdout).toMatch(/Plan: 1 to add\.\n$/);

  const unread = start(["auto", "--url", db.url]);
  unread.child.stdout?.destroy();
  expect(await unread.done).toMatchObject({ code: 0, stderr: expect.not.stringContaining("EPIPE") });
  expect(await tables()).toContain("public.t");
});

test("it ends although a model leaves a timer running", async () => {
  const { migrate } = await app({
    "models.ts": `${IMPORTS}setInterval(() => {}, 1000); export const T = schema("t", {});`,
  });
  expect((await migrate("auto")).code).toBe(0);
});

test("it names the process that it waits for, and Ctrl-C stops it with nothing changed", async () => {
  const { migrate, start, db, write } = await app(weather("city: field.text()"));
  await migrate("auto");
  write(weather("city: field.text(), wind: field.float()"));
  const reader = await db.connect();
  await reader.query("BEGIN; SELECT FROM weather");
  const { rows } = await reader.query("SELECT pg_backend_pid() AS pid");

  const waiting = start(["auto", "--url", db.url]);
  await vi.waitUntil(() => waiting.output.stderr.includes(`process ${rows[0].pid}`), { timeout: 60_000 });
  waiting.child.kill("SIGINT");
  expect(await waiting.done).toMatchObject({ code: 1, stderr: expect.stringContaining("error: Interrupted.") });
  await reader.query("COMMIT");
  expect((await migrate("check")).code).toBe(2);
});
