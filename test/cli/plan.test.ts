import { scan } from "libpg-query";
import { expect, test } from "vitest";
import { app, IMPORTS, weather } from "./projects.js";

/** Cuts a script at its semicolons, as psql does before it sends each statement by itself. */
async function statementsOf(script: string): Promise<string[]> {
  const { tokens } = await scan(script);
  const ends = tokens.filter((token) => token.text === ";").map((token) => token.end);
  return ends.map((end, index) =>
    Buffer.from(script)
      .subarray(ends[index - 1] ?? 0, end)
      .toString(),
  );
}

test("the SQL format runs statement by statement, in the prefix, online steps included", async () => {
  const source = (rest: string) => ({
    "models.ts": `import { enumType, field, index, schema } from "moult";
      const Sky = enumType("sky", ["clear", "a; b"]);
      export const Weather = schema("wéather", { sky: field.enum(Sky) }, ${rest});
      export { Sky };`,
  });
  const { migrate, db, write } = await app(source("{}"));
  async function runScript(): Promise<string> {
    const { stdout } = await migrate("plan", "--format", "sql", "--prefix", "My tenant", "--online", "always");
    const client = await db.connect();
    for (const statement of await statementsOf(stdout)) await client.query(statement);
    expect((await migrate("auto", "--prefix", "My tenant")).stdout).toContain("already matched the models");
    return stdout;
  }
  expect(await runScript()).toMatch(/^BEGIN;$[\s\S]*^COMMIT;$/m);
  write(source('{ indexes: [index("sky")] }'));
  expect(await runScript()).toContain("CREATE INDEX CONCURRENTLY");
});

test("the JSON and Markdown formats describe the same change", async () => {
  const { migrate, db, write } = await app();
  await migrate("auto");
  await db.query("INSERT INTO weather (wind) VALUES (3)");
  write(weather('town: field.string({ renamedFrom: "city" })'));

  const json = JSON.parse((await migrate("plan", "--format", "json")).stdout);
  expect(json.changes).toContainEqual(
    expect.objectContaining({ action: "rename", object: "public.weather.town", renamedFrom: "public.weather.city" }),
  );
  expect(json.hazards).toMatchObject([{ kind: "data-loss", rows: 1, allow: "data-loss:public.weather.wind" }]);
  const { stdout } = await migrate("plan", "--format", "markdown");
  for (const step of json.steps) expect(stdout).toContain(step.sql);
  expect(stdout).toContain("`--allow data-loss:public.weather.wind`");
});

test("a saved plan runs without the models, in any encoding, and only on the state it was made for", async () => {
  const { migrate, read, write, remove, tables } = await app();
  expect(await migrate("plan", "--out", "plans/one.json")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("+ table"),
  });
  expect(await tables()).toEqual([]);
  remove("models.ts");
  write({ "plans/one.json": Buffer.from(`\ufeff${read("plans/one.json").replaceAll("\n", "\r\n")}`, "utf16le") });
  expect((await migrate("auto", "--plan", "plans/one.json")).code).toBe(0);
  expect(await tables()).toContain("public.weather");
  expect((await migrate("auto", "--plan", "plans/one.json")).code).toBe(3);
});

test("--out never overwrites a file that is not a saved plan", async () => {
  const { migrate, read } = await app();
  expect((await migrate("plan", "--out", "models.ts")).code).toBe(1);
  expect(read("models.ts")).toContain(IMPORTS);
});

test("offline, check fails until a migration is generated", async () => {
  const { run, migrate } = await app();
  expect((await run(["check", "--offline"])).code).toBe(2);
  expect((await run(["plan", "--offline", "--format", "sql"])).stdout).toContain("CREATE TABLE weather");
  expect((await run(["gen.migration", "create_weather", "--auto"])).stdout).toMatch(/\d{14}_create_weather\.ts/);
  expect((await run(["check", "--offline"])).code).toBe(0);
  expect((await migrate("up")).code).toBe(0);
  expect((await migrate("check")).code).toBe(0);
});

test("pull writes models that adopt the database, and overwrites only with --force", async () => {
  const { migrate, db, read } = await app();
  await db.query("CREATE TABLE kept (a text); CREATE TABLE skipped (a text)");
  expect(await migrate("pull", "--out", "models.ts")).toMatchObject({ stderr: expect.stringContaining("--force") });
  expect((await migrate("pull", "--out", "models.ts", "--force", "--exclude", "skip*")).code).toBe(0);
  expect(read("models.ts")).not.toContain("skipped");
  expect((await migrate("pull", "--exclude", "skip*")).stdout).toBe(read("models.ts"));
  expect((await migrate("auto")).stdout).toContain("already matched the models");
});
