import { expect, test } from "vitest";
import { forEachTenant } from "../../src/index.js";
import { databaseUrl, freshDatabase, uniqueName } from "../support/database.js";
import { app, weather } from "./projects.js";

test("a pattern migrates each schema that matches, and one refusal does not stop the others", async () => {
  const { migrate, db, write, tables } = await app(weather("city: field.text()"));
  await db.query("CREATE SCHEMA t_a; CREATE SCHEMA t_b; CREATE SCHEMA other");
  expect(await migrate("auto", "--prefix", "t_*,fresh")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("3 targets: 3 ok."),
  });
  expect((await tables()).filter((name) => name.endsWith(".weather"))).toEqual([
    "fresh.weather",
    "t_a.weather",
    "t_b.weather",
  ]);

  await db.query("INSERT INTO t_a.weather (city) VALUES (NULL)");
  write(weather("city: field.text({ null: false })"));
  const mixed = await migrate("auto", "--prefix", "t_*", "--concurrency", "1");
  expect(mixed.stdout).toMatch(/^t_a +refused .*\nt_b +ok +Done/m);
  expect(mixed.code).toBe(1);
  expect((await migrate("auto", "--prefix", "t_*")).code).toBe(3);
  expect(await migrate("check", "--prefix", "t_*")).toMatchObject({
    code: 2,
    stdout: expect.stringContaining("1 different, 1 ok"),
  });

  const { targets } = JSON.parse((await migrate("status", "--json", "--prefix", "t_*")).stdout);
  expect(targets).toMatchObject([
    { prefix: "t_a", result: { entries: [{}] } },
    { prefix: "t_b", result: { entries: [{}, {}] } },
  ]);
});

test("a shard that is missing fails alone", async () => {
  const { migrate, db, tables } = await app();
  const { code, stdout, stderr } = await migrate("auto", "--url", databaseUrl(uniqueName("absent")), "--url", db.url);
  expect(stdout).toMatch(/absent_\w+ +failed[\s\S]*2 targets: 1 failed, 1 ok\./);
  expect(stderr).toContain("does not exist");
  expect(code).toBe(1);
  expect(await tables()).toContain("public.weather");
});

test("a pattern that matches nothing is an error, and so is a pattern for pull", async () => {
  const { migrate } = await app();
  expect(await migrate("auto", "--prefix", "t_*")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("No schema matches"),
  });
  expect(await migrate("pull", "--prefix", "t_*")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("one schema at a time"),
  });
});

test("in code, tenants run up to the concurrency, once each, and not after an abort", async () => {
  const { url, query } = await freshDatabase();
  await query('CREATE SCHEMA a; CREATE SCHEMA b; CREATE SCHEMA "c*"; CREATE SCHEMA cd');
  const controller = new AbortController();
  let [running, most] = [0, 0];
  const options = { prefix: ["?", "a", '"c*"', "new", "late"], concurrency: 2, signal: controller.signal };
  const outcomes = await forEachTenant(url, options, async ({ prefix }) => {
    running += 1;
    most = Math.max(most, running);
    if (prefix === "new") controller.abort();
    await Promise.resolve();
    running -= 1;
    if (prefix === "b") throw new Error("broken");
    return prefix;
  });
  expect(outcomes.map((one) => (one.ok ? one.value : (one.error as Error).message))).toEqual([
    "a",
    "broken",
    "c*",
    "new",
    "Interrupted.",
  ]);
  expect(most).toBe(2);
});
