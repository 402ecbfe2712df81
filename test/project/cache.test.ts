import { rmSync, statSync, symlinkSync, truncateSync, utimesSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { findModelFiles } from "../../src/project/model-files.js";
import { loadModules } from "../../src/project/modules.js";
import { type Files, type Folder, scratchFolder } from "../support/project.js";

const CACHE = "node_modules/.cache/moult";
const value = (number: number) => `export const value = ${number};`;
const from = (specifier: string) => `export { value } from "${specifier}";`;
const paths = (...targets: string[]) => JSON.stringify({ compilerOptions: { paths: { "@/*": targets } } });
const project = (files: Files) => scratchFolder({ "node_modules/.keep": "", ...files });

afterEach(() => vi.unstubAllEnvs());

async function load(folder: Folder, pattern = "models"): Promise<unknown[]> {
  const namespaces = await loadModules(await findModelFiles([pattern], folder.dir));
  return namespaces.map((namespace) => namespace.value);
}

const entryOf = (folder: Folder) => folder.path(`${CACHE}/${folder.list(CACHE)[0]}`);

/** Loads twice, and checks that the second time left the cache's entry as it was, which only a hit does. */
async function expectCached(folder: Folder, expected: unknown[], pattern?: string): Promise<void> {
  expect(await load(folder, pattern)).toEqual(expected);
  const written = statSync(entryOf(folder)).ino;
  expect(await load(folder, pattern)).toEqual(expected);
  expect(statSync(entryOf(folder)).ino).toBe(written);
}

const TWO_VALUES = { "one/v.ts": value(1), "two/v.ts": value(2) };

test.each<[string, Files, Files]>([
  ["an imported file", { "models/a.ts": from("../lib/v"), "lib/v.ts": value(1) }, { "lib/v.ts": value(2) }],
  ["a file that takes over an import", { "models/a.ts": from("../v"), "v/index.ts": value(1) }, { "v.ts": value(2) }],
  [
    "tsconfig paths",
    { ...TWO_VALUES, "models/a.ts": from("@/v"), "tsconfig.json": paths("./one/*") },
    { "tsconfig.json": paths("./two/*") },
  ],
  [
    "a nearer tsconfig",
    { ...TWO_VALUES, "models/a.ts": from("@/v"), "tsconfig.json": paths("./one/*") },
    { "models/tsconfig.json": paths("../two/*") },
  ],
  [
    "an extended tsconfig",
    {
      ...TWO_VALUES,
      "models/a.ts": from("@/v"),
      "tsconfig.json": '{"extends":["./c/b"]}',
      "c/b.json": paths("../one/*"),
    },
    { "c/b.json": paths("../two/*") },
  ],
  [
    "a file in an earlier folder of tsconfig paths",
    { "models/a.ts": from("@/v"), "one/v.ts": value(1), "tsconfig.json": paths("./two/*", "./one/*") },
    { "two/v.ts": value(2) },
  ],
  [
    "the imports of package.json",
    { ...TWO_VALUES, "models/a.ts": from("#v"), "package.json": '{ "imports": { "#v": "./one/v.ts" } }' },
    { "package.json": '{ "imports": { "#v": "./two/v.ts" } }' },
  ],
  [
    "a package's new entry point",
    { "models/a.ts": from("p"), "node_modules/p/package.json": '{"main":"1.mjs"}', "node_modules/p/1.mjs": value(1) },
    { "node_modules/p/package.json": '{"main":"2.mjs"}', "node_modules/p/2.mjs": value(2) },
  ],
])("the cache does not hide %s", async (_, files, change) => {
  const folder = project(files);
  await expectCached(folder, [1]);
  folder.write(change);
  expect(await load(folder)).toEqual([2]);
});

test("the cache does not hide an edit that keeps the size and the time", async () => {
  const folder = project({ "models/a.ts": value(1) });
  utimesSync(folder.path("models/a.ts"), 1, 1);
  await expectCached(folder, [1]);
  folder.write({ "models/a.ts": value(2) });
  utimesSync(folder.path("models/a.ts"), 1, 1);
  expect(await load(folder)).toEqual([2]);
});

test.each(["models", "models/**/*.ts"])("the cache does not hide a new or a deleted file in %s", async (pattern) => {
  const folder = project({ "models/a.ts": value(1) });
  await expectCached(folder, [1], pattern);
  folder.write({ "models/deep/b.ts": value(2) });
  expect(await load(folder, pattern)).toEqual([1, 2]);
  folder.remove("models/a.ts");
  expect(await load(folder, pattern)).toEqual([2]);
});

test("the cache does not hide a link that leads elsewhere", async () => {
  const folder = project({ ...TWO_VALUES, "models/a.ts": from("../current/v") });
  symlinkSync("one", folder.path("current"));
  await expectCached(folder, [1]);
  rmSync(folder.path("current"));
  symlinkSync("two", folder.path("current"));
  expect(await load(folder)).toEqual([2]);
});

test.each(["TABLE_SIZE", "NODE_ENV"])("the cache does not hide %s, which a model reads", async (name) => {
  const folder = project({ "models/a.ts": `export const value = process.env.${name};` });
  vi.stubEnv(name, "before");
  await expectCached(folder, ["before"]);
  vi.stubEnv(name, "after");
  await expectCached(folder, ["after"]);
});

test("an entry that was cut short is compiled again", async () => {
  const folder = project({ "models/a.ts": value(1) });
  await expectCached(folder, [1]);
  truncateSync(entryOf(folder), statSync(entryOf(folder)).size - 20);
  await expectCached(folder, [1]);
});

test("files load where the cache cannot be written", async () => {
  const folder = project({ "models/a.ts": value(1), "node_modules/.cache": "a file, which stops even root" });
  expect(await load(folder)).toEqual([1]);
  folder.write({ "models/a.ts": value(2) });
  expect(await load(folder)).toEqual([2]);
});
