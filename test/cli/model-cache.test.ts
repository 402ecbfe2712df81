import { readFileSync, statSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { freshDatabase } from "../support/database.js";
import { scratchProject } from "../support/project.js";

const models = (more = "", name = "all") => `import { field, schema } from "moult"; import { size } from "./size";
  export const ${name} = Array.from({ length: 120 }, (_, at) =>
    schema("t" + at, { a: field.string({ size, comment: process.env.NOTE }), ${more} }));`;

async function manyModels(source = models()) {
  const db = await freshDatabase();
  const project = await scratchProject({ "models.ts": source, "size.ts": "export const size = 5;" });
  const run = (args: string[], env = {}) =>
    project.run([...args, "--url", db.url, "--schema", "models.ts"], {
      env: { MOULT_CACHE_DIR: project.path("cache"), ...env },
    });
  const planned = async (env = {}, ...flags: string[]) =>
    (await run(["plan", "--format", "sql", ...flags], env)).stdout;
  function entry(): string {
    const paths = project.list("cache").map((name) => project.path(`cache/${name}`));
    return paths.find((path) => readFileSync(path).includes("relation:public.t0")) as string;
  }
  return { project, run, planned, entry };
}

test("compiled models are kept, give the same plan, and are compiled again when the entry is damaged", async () => {
  const { planned, entry } = await manyModels();
  const first = await planned();
  expect(first).toContain("CREATE TABLE public.t119");
  expect(statSync(entry()).mode & 0o077).toBe(0);
  const written = statSync(entry()).ino;
  expect(await planned()).toBe(first);
  expect(statSync(entry()).ino).toBe(written);

  writeFileSync(entry(), readFileSync(entry(), "latin1").replace("varchar(5)", "varchar(7)"), "latin1");
  expect(await planned()).toBe(first);
});

test("they hide no changed model, imported file, environment variable, prefix or filter", async () => {
  const { project, planned } = await manyModels();
  await planned();
  project.write({ "models.ts": models("b: field.boolean()") });
  expect(await planned()).toContain("b boolean");
  project.write({ "size.ts": "export const size = 6;" });
  expect(await planned()).toContain("varchar(6)");
  expect(await planned({}, "--prefix", "other")).toContain("CREATE TABLE other.t0");
  await planned();
  expect(await planned({}, "--exclude", "t0")).not.toContain("public.t0 ");
  await planned();
  expect(await planned({ NOTE: "noted" })).toContain("IS 'noted'");
});

test("an error names the model as it is exported now", async () => {
  const faulty = "b: field.integer({ default: sql`no_such_function()` })";
  const source = (name: string) => models(faulty, name).replace("{ field,", "{ sql, field,");
  const { project, run } = await manyModels(source("before"));
  expect((await run(["auto"])).stderr).toContain("before[0]");
  project.write({ "models.ts": source("after") });
  expect((await run(["auto"])).stderr).toContain("after[0]");
});
