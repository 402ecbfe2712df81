import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ROOT } from "../support/build.js";
import { freshDatabase } from "../support/database.js";
import { type Folder, type RunOptions, scratchFolder, startProcess } from "../support/project.js";
import { typeErrors } from "../support/typescript.js";

const INSTALL_TIMEOUT = 300_000;
/** Run by `npm test`, a nested npm would take this checkout for its project. */
const OUTSIDE_NPM = Object.fromEntries(
  Object.keys(process.env).flatMap((name) =>
    /^npm_(config_local_prefix|package_.*)$/.test(name) ? [[name, undefined]] : [],
  ),
);

let work: string;
let repository: string;
let tarball: string;

/** Commits the work tree as it is now to a new repository, and packs it there. */
beforeAll(() => {
  work = mkdtempSync(join(tmpdir(), "moult-package-"));
  repository = join(work, "repository");
  const git = (cwd: string, ...args: string[]) => execFileSync("git", args, { cwd, encoding: "utf8" });
  for (const file of git(ROOT, "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0")) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  }
  git(repository, "init", "--quiet");
  git(repository, "add", ".");
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  git(repository, ...author, "commit", "--quiet", "--no-verify", "-m", "Test");
  symlinkSync(join(ROOT, "node_modules"), join(repository, "node_modules"), "junction");
  execFileSync("npm", ["pack", "--pack-destination", work], {
    cwd: repository,
    env: { ...process.env, ...OUTSIDE_NPM },
    stdio: "pipe",
  });
  tarball = join(work, readdirSync(work).find((name) => name.endsWith(".tgz")) ?? "");
});
afterAll(() => rmSync(work, { recursive: true, force: true }));

async function succeed(command: string, args: string[], { cwd, env }: RunOptions): Promise<string> {
  const { code, stdout, stderr } = await startProcess(command, args, { cwd, env: { ...OUTSIDE_NPM, ...env } }).done;
  expect(code, `${command} ${args.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

async function install(source: string, manifest: object): Promise<Folder> {
  const folder = scratchFolder({ "package.json": JSON.stringify(manifest) });
  await succeed("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", source], { cwd: folder.dir });
  return folder;
}

const IMPORTS = {
  esm: 'import { auto, field, schema } from "moult";\nimport { createRepo } from "moult/repo";',
  cjs: 'const { auto, field, schema } = require("moult");\nconst { createRepo } = require("moult/repo");',
};

const MAIN_JOB = `
const url = process.env.DATABASE_URL ?? "";
const Note = schema("notes", { text: field.text() });
auto(url, [Note]).then(async () => {
  const repo = createRepo(url);
  const { text } = await repo.insert(Note, { text: "kept" });
  console.log(text?.toUpperCase());
  await repo.close();
});
`;

const TYPED_JOB = `${IMPORTS.esm}${MAIN_JOB}
// @ts-expect-error The types are real, not any.
field.nothing();
`;

test("from a tarball it runs and type-checks, in ESM and in CommonJS", { timeout: INSTALL_TIMEOUT }, async () => {
  const folder = await install(tarball, { type: "module" });
  expect(folder.list("node_modules/moult")).toEqual(["LICENSE", "README.md", "bin", "dist", "package.json"]);
  await succeed("npx", ["--no", "migrate", "init"], { cwd: folder.dir });
  await succeed("npx", ["--no", "migrate", "auto"], { cwd: folder.dir });

  const typeRoots = [join(ROOT, "node_modules/@types")];
  folder.write({
    "job.mjs": `${IMPORTS.esm}${MAIN_JOB}`,
    "job.cjs": `${IMPORTS.cjs}${MAIN_JOB}`,
    "job.mts": TYPED_JOB,
    "job.cts": TYPED_JOB,
    "tsconfig.json": JSON.stringify({
      compilerOptions: { module: "node16", strict: true, types: ["node"], typeRoots },
    }),
  });
  for (const file of ["job.mjs", "job.cjs"]) {
    const env = { DATABASE_URL: (await freshDatabase()).url };
    expect(await succeed(process.execPath, [file], { cwd: folder.dir, env })).toBe("KEPT\n");
  }
  expect(await typeErrors(folder.path("tsconfig.json"))).toBe("");
});

test("from a git URL it builds itself, and migrates a CommonJS project", { timeout: INSTALL_TIMEOUT }, async () => {
  const folder = await install(`git+${pathToFileURL(repository)}`, { type: "commonjs" });
  const database = await freshDatabase();
  await succeed("npx", ["--no", "migrate", "init"], { cwd: folder.dir });
  await succeed("npx", ["--no", "migrate", "auto"], { cwd: folder.dir, env: { DATABASE_URL: database.url } });
  const tables = "SELECT FROM pg_stat_user_tables WHERE relname NOT LIKE 'schema_migrations%'";
  expect(await database.query(tables)).not.toEqual([]);
});

test.each([
  ["publint", ["run", "--strict"]],
  ["attw", []],
])("%s finds no fault", (tool, args) => succeed("npx", ["--no", "--", tool, ...args, tarball], { cwd: ROOT }));
