import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/build.js";
import { type Files, scratchFolder } from "../support/project.js";
import { typeErrors } from "../support/typescript.js";

const TYPESCRIPT_BLOCK = /^[ \t]*```(?:ts|typescript)\b.*\n([\s\S]*?)^[ \t]*```/gm;

/** Each block becomes a module of its own, padded so that an error's line is the line in the page. */
function examplesOf(page: string): [string, string][] {
  const text = readFileSync(join(ROOT, page), "utf8");
  return [...text.matchAll(TYPESCRIPT_BLOCK)].map(({ index, 1: code }, number) => {
    const padding = "\n".repeat(text.slice(0, index).split("\n").length);
    return [`${page}.${number + 1}.ts`, `${padding}${code}export {};\n`];
  });
}

test("the type tests and the examples compile", async () => {
  expect(await typeErrors("test/tsconfig.json")).toBe("");
});

test("every TypeScript block in the README and the manual compiles", async () => {
  const manual = readdirSync(join(ROOT, "docs"), { recursive: true, encoding: "utf8" }).map((page) => `docs/${page}`);
  const pages = ["README.md", ...manual.filter((page) => page.endsWith(".md"))];
  const examples: Files = Object.fromEntries(pages.flatMap(examplesOf));
  expect(Object.keys(examples)).toContain("README.md.1.ts");
  const tsconfig = { extends: join(ROOT, "test/tsconfig.json"), compilerOptions: { rootDir: "/" }, include: ["."] };
  const folder = scratchFolder({
    ...examples,
    "package.json": '{ "type": "module" }',
    "tsconfig.json": JSON.stringify(tsconfig),
  });
  symlinkSync(join(ROOT, "node_modules"), folder.path("node_modules"), "junction");
  expect(await typeErrors(folder.path("tsconfig.json"))).toBe("");
});
