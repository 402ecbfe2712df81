import { expect, test } from "vitest";
import { freshDatabase } from "../support/database.js";
import { type Project, scratchProject } from "../support/project.js";

const HEAVY = ["@electric-sql/pglite", "esbuild", "kysely", "libpg-query", "mongodb", "pg"];

const FILES = {
  "hooks.mjs": `import { appendFileSync } from "node:fs";
    export async function resolve(specifier, context, next) {
      if (!specifier.startsWith("data:")) appendFileSync("imports.log", specifier + "\\n");
      return next(specifier, context);
    }`,
  "trace.mjs": `import { appendFileSync } from "node:fs";
    import { Module, register } from "node:module";
    register("./hooks.mjs", import.meta.url);
    const { require } = Module.prototype;
    Module.prototype.require = function (specifier) {
      appendFileSync("imports.log", specifier + "\\n");
      return require.call(this, specifier);
    };`,
  "models.ts": `import { field, schema } from "moult"; export const Note = schema("notes", { text: field.text() });`,
};

async function heavyImports(project: Project, args: string[]): Promise<string[]> {
  project.write({ "imports.log": "" });
  const { code, stderr } = await project.node(["--import", "./trace.mjs", ...args]);
  expect(code, stderr).toBe(0);
  const imported = project.read("imports.log").split("\n");
  return HEAVY.filter((name) => imported.includes(name));
}

test("importing moult loads no driver, parser or compiler", async () => {
  expect(await heavyImports(await scratchProject(FILES), ["--input-type=module", "-e", 'import "moult"'])).toEqual([]);
});

test("importing the Repo loads no driver for MongoDB", async () => {
  const imported = await heavyImports(await scratchProject(FILES), [
    "--input-type=module",
    "-e",
    'import "moult/repo"',
  ]);
  expect(imported).not.toContain("mongodb");
});

test("a run with nothing to do loads only pg", async () => {
  const project = await scratchProject(FILES);
  const auto = [project.bin, "auto", "--schema", "models.ts", "--url", (await freshDatabase()).url];
  expect(await heavyImports(project, auto)).toContain("esbuild");
  expect(await heavyImports(project, auto)).toEqual(["pg"]);
});
