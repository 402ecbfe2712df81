import { expect, onTestFinished, test } from "vitest";
import { databaseUrl, onServer, uniqueName } from "../support/database.js";
import { app } from "./projects.js";

const SEED = "migrations-state/migrations/20260101000000_seed.sql";
const seed = (city: string) => ({
  [SEED]: `-- migrate:up\nINSERT INTO weather (city) VALUES ('${city}');\n-- migrate:down\nSELECT 1;\n`,
});

test("up, status and rollback show one history of auto runs and migrations", async () => {
  const { migrate, db, write, tables } = await app();
  await migrate("auto");
  write(seed("Oslo"));
  expect((await migrate("up", "--dry-run")).stdout).toContain("INSERT INTO weather (city) VALUES ('Oslo');");
  expect((await migrate("up")).stdout).toMatch(/applied +20260101000000 seed.*\nRan 1 migration\./);
  expect(await db.value("SELECT count(*)::int FROM weather")).toBe(1);

  write(seed("Rome"));
  expect((await migrate("status")).stdout).toMatch(
    /applied +auto #1 .*\napplied +20260101000000 seed .*edited after it ran/,
  );
  expect(await migrate("rollback", "--all")).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("--allow data-loss:public.weather"),
  });
  expect((await migrate("rollback", "--all", "--allow", "data-loss")).stdout).toMatch(
    /- table weather[\s\S]*Undid 2 runs\./,
  );
  expect(await tables()).not.toContain("public.weather");

  expect((await migrate("baseline", "--to", "20260101000000")).stdout).toContain("Marked 1 migration as run.");
  expect((await migrate("up")).stdout).toBe("No migrations to run.\n");
});

test("MOULT_EDITOR gets the new migration, whatever its path holds", async () => {
  const { run, read, list } = await app();
  const args = ["gen.migration", "fill", "--sql", "--state-dir", "it's $mine"];
  expect((await run(args, { env: { MOULT_EDITOR: "echo edited >>" } })).code).toBe(0);
  const [file] = list("it's $mine/migrations");
  expect(read(`it's $mine/migrations/${file}`)).toMatch(/-- migrate:up[\s\S]*edited\n$/);
});

test("drop and reset need --force where nobody can be asked", async () => {
  const { run, db, write } = await app();
  const name = uniqueName("moult_cli");
  onTestFinished(() => onServer(`DROP DATABASE IF EXISTS ${name}`));
  const migrate = (...args: string[]) => run([...args, "--url", databaseUrl(name)]);
  const oid = () => db.value("SELECT oid FROM pg_database WHERE datname = $1", [name]);

  expect((await migrate("create")).stdout).toMatch(/^Created /);
  const first = await oid();
  for (const command of ["drop", "reset"]) {
    expect(await migrate(command)).toMatchObject({ code: 3, stderr: expect.stringContaining("--force") });
  }
  write({ "broken.ts": "export const = ;" });
  expect((await migrate("reset", "--force", "--schema", "broken.ts")).code).toBe(1);
  expect(await oid()).toBe(first);

  expect(await migrate("reset", "--force")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("+ table weather"),
  });
  expect(await oid()).not.toBe(first);
  expect((await migrate("drop", "--force")).code).toBe(0);
  expect(await oid()).toBeUndefined();
});
