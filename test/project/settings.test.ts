import { afterEach, expect, test } from "vitest";
import { urlRules } from "../../src/commands/backends.js";
import { loadConfig } from "../../src/project/settings.js";
import { type Files, scratchFolder } from "../support/project.js";

const original = { ...process.env };
afterEach(() => {
  for (const name of Object.keys(process.env)) if (!(name in original)) delete process.env[name];
});

const project = (config: string, files: Files = {}) =>
  scratchFolder({ "package.json": "{}", "migrate.config.ts": `export default ${config};`, ...files });

test("flags alone are enough, and no database is assumed", async () => {
  const { dir, path } = scratchFolder();
  expect(await loadConfig(urlRules, { schema: "m.ts", url: undefined, prefix: [] }, dir)).toEqual({
    urls: [],
    directUrls: [],
    prefixes: [],
    schema: ["m.ts"],
    schemaRoot: dir,
    stateDir: path("migrations-state"),
  });
});

test("a flag beats the environment, which beats .env, which beats the config", async () => {
  const folder = project('{ url: "postgres:///config", lockTimeout: 5, online: "never" }');
  const urls = async (url?: string) => (await loadConfig(urlRules, { url }, folder.dir)).urls;
  expect(await urls()).toEqual(["postgres:///config"]);
  folder.write({ ".env": Buffer.from('\uFEFF# local\r\nexport DATABASE_URL="postgres:///file"\r\n', "utf16le") });
  expect(await urls()).toEqual(["postgres:///file"]);
  process.env.DATABASE_URL = "postgres:///shell";
  expect(await urls()).toEqual(["postgres:///shell"]);
  expect(await urls("postgres:///flag")).toEqual(["postgres:///flag"]);
  expect(await loadConfig(urlRules, { lockTimeout: 0 }, folder.dir)).toMatchObject({ lockTimeout: 0, online: "never" });
});

test.each([
  ["PGDATABASE", "postgres://db/config", "postgres://"],
  ["PGHOST", "pglite:db", "postgres://"],
  ["PGHOST", "postgres:///config", "postgres:///config"],
])("%s with %s in the config gives %s", async (variable, configured, expected) => {
  process.env[variable] = "x";
  expect((await loadConfig(urlRules, {}, project(`{ url: "${configured}" }`).dir)).urls).toEqual([expected]);
});

test("the config sees .env, and MOULT_DIRECT_URL beats its directUrl", async () => {
  const folder = project('{ url: process.env.APP_DB, directUrl: "postgres:///a" }', {
    ".env": "APP_DB=postgres:///pooled\nMOULT_DIRECT_URL=postgres:///b",
  });
  expect(await loadConfig(urlRules, {}, folder.dir)).toMatchObject({
    urls: ["postgres:///pooled"],
    directUrls: ["postgres:///b"],
  });
});

test("paths in the config start from its folder, and those in flags from the current one", async () => {
  const { dir, path } = project('{ url: "pglite:db", schema: "models", stateDir: "state" }', { "sub/.keep": "" });
  expect(await loadConfig(urlRules, {}, path("sub"))).toMatchObject({
    urls: [`pglite:${path("db")}`],
    schemaRoot: dir,
    stateDir: path("state"),
  });
  expect(await loadConfig(urlRules, { url: "pglite:db", schema: "m.ts", stateDir: "s" }, path("sub"))).toMatchObject({
    urls: [`pglite:${path("sub/db")}`],
    schemaRoot: path("sub"),
    stateDir: path("sub/s"),
  });
});

test("another package's config is not picked up, and --config names any file", async () => {
  const folder = project("{ concurrency: 1 }", {
    "inner/package.json": "{}",
    "inner/other.cjs": "module.exports = { concurrency: 2 };",
  });
  expect((await loadConfig(urlRules, {}, folder.path("inner"))).configFile).toBeUndefined();
  expect((await loadConfig(urlRules, { config: "other.cjs" }, folder.path("inner"))).concurrency).toBe(2);
  await expect(loadConfig(urlRules, { config: "gone.ts" }, folder.dir)).rejects.toThrow("there is no such file");
});

test("an empty DATABASE_URL, or url in the config, never falls back on another database", async () => {
  process.env.PGHOST = "elsewhere";
  expect(await loadConfig(urlRules, {}, project('{ url: "" }').dir)).toMatchObject({
    urls: [],
    emptyUrl: "The url in the config",
  });
  process.env.DATABASE_URL = "";
  const { dir } = project('{ url: "pglite:db" }', { ".env": "DATABASE_URL=postgres:///file" });
  expect(await loadConfig(urlRules, {}, dir)).toMatchObject({ urls: [], emptyUrl: "DATABASE_URL" });
  expect((await loadConfig(urlRules, { url: "postgres:///flag" }, dir)).urls).toEqual(["postgres:///flag"]);
});

test("an empty --url never falls back on the config", async () => {
  await expect(loadConfig(urlRules, { url: [""] }, project('{ url: "pglite:db" }').dir)).rejects.toThrow(
    "url given is empty",
  );
});

test.each([
  ['{ shema: "m" }', 'unknown setting, "shema"', 'Did you mean "schema"?'],
  ['{ lockTimeout: "5s" }', "invalid lockTimeout", "milliseconds"],
  ["{ prefix: [] }", "invalid prefix", "at least one"],
  ['{ url: { secret: "hunter2" } }', "invalid url", "a string"],
  ['{ url: ["a", "b"], directUrl: "c" }', "direct URLs, 1, is not that of URLs, 2", "same order"],
  ['"postgres://u:hunter2@h/d"', "does not export a config", "defineConfig"],
  ['{ url: "postgres://u:hunter2@h/d",, }', "migrate.config.ts:1:", "Correct the file"],
])("the config %s is refused", async (config, message, hint) => {
  const error = await loadConfig(urlRules, {}, project(config).dir).catch((thrown) => thrown);
  expect(error).toMatchObject({ message: expect.stringContaining(message), hint: expect.stringContaining(hint) });
  expect(error.message).not.toContain("hunter2");
});
