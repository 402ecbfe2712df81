import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** For each folder of src/, the others that it may import. docs/architecture.md says why. */
const MAY_IMPORT: Record<string, string[]> = {
  core: [],

  model: ["core"],

  migrations: ["core", "model", "project"],

  repo: ["core", "model"],

  postgres: ["core", "model", "migrations", "repo", "project"],

  mongodb: ["core", "model", "migrations", "repo", "project"],

  project: ["core", "model"],

  render: ["core"],

  commands: ["core", "model", "migrations", "project", "render"],

  cli: ["core", "model", "migrations", "project", "render", "commands"],
};

/** The only files outside a back end that may name it: the registries, and the package's entry points. */
const NAME_BACK_ENDS = ["commands/backends.ts", "index.ts", "render-plan.ts", "repo/create.ts", "repo/index.ts"];

const SOURCE = new URL("../src/", import.meta.url);
const files = readdirSync(SOURCE, { recursive: true, encoding: "utf8" })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => file.endsWith(".ts"));

/** With `loadedAtOnce`, it leaves out the imports of types and the dynamic ones. */
function importsOf(file: string, { loadedAtOnce = false } = {}): string[] {
  const pattern = loadedAtOnce
    ? /^(?:import|export) (?!type )[^;]*?from "(\.[^"]*)\.js"/gm
    : /(?:from |import\()"(\.[^"]*)\.js"/g;
  const text = readFileSync(new URL(file, SOURCE), "utf8");
  return [...text.matchAll(pattern)].map(([, path]) => posix.join(posix.dirname(file), `${path}.ts`));
}

const folderOf = (file: string): string => file.split("/")[0] as string;

test("each folder imports only the folders that it may", () => {
  const crossings = files
    .filter((file) => !NAME_BACK_ENDS.includes(file))
    .flatMap((file) => importsOf(file).map((imported) => ({ file, imported })))
    .filter(({ file, imported }) => folderOf(file) !== folderOf(imported));
  expect(crossings.length).toBeGreaterThan(0);
  expect(crossings.filter(({ file, imported }) => !MAY_IMPORT[folderOf(file)]?.includes(folderOf(imported)))).toEqual(
    [],
  );
});

test("models and the Repo import no driver, and only the query builder imports Kysely", () => {
  const importing = (pattern: RegExp): string[] =>
    files.filter((file) => /^(model|repo)\//.test(file) && pattern.test(readFileSync(new URL(file, SOURCE), "utf8")));
  expect(importing(/from "(pg|mongodb|postgres-|@electric-sql\/|libpg-query)/)).toEqual([]);
  expect(new Set(importing(/from "kysely"/).map(posix.dirname))).toEqual(new Set(["repo/query"]));
});

test("no file imports itself through others", () => {
  const done = new Set<string>();
  const cycles: string[] = [];
  function visit(file: string, path: string[]): void {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(" > "));
    if (path.includes(file) || done.has(file)) return;
    for (const imported of importsOf(file, { loadedAtOnce: true })) visit(imported, [...path, file]);
    done.add(file);
  }
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});

test("the registry loads no planner, compiler or migrator until a command asks for one", () => {
  const loaded = new Set(["commands/backends.ts"]);
  for (const file of loaded) for (const imported of importsOf(file, { loadedAtOnce: true })) loaded.add(imported);
  expect(loaded).toContain("postgres/connection/connection.ts");
  const heavy = /^postgres\/(auto|catalog|compile|generated|history|kinds|migrations|online|plan|pull|undo)\//;
  expect([...loaded].filter((file) => heavy.test(file))).toEqual([]);
});

test.each(["index.ts", "cli/main.ts", "commands/backends.ts", "repo/index.ts"])(
  "%s loads no driver for MongoDB",
  (entry) => {
    const loaded = new Set([entry]);
    for (const file of loaded) for (const imported of importsOf(file, { loadedAtOnce: true })) loaded.add(imported);
    const importsDriver = /^import (?!type )[^;]*?from "mongodb"/m;
    expect([...loaded].filter((file) => importsDriver.test(readFileSync(new URL(file, SOURCE), "utf8")))).toEqual([]);
  },
);
