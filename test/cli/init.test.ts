import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { init } from "../../src/index.js";
import { ROOT } from "../support/build.js";
import { freshDatabase } from "../support/database.js";
import { scratchFolder, scratchProject } from "../support/project.js";

test("init and auto work in an empty CommonJS project, on the embedded database", async () => {
  const { run, read, exists } = await scratchProject({ "package.json": "{}" });
  expect((await run(["init"])).code).toBe(0);
  const { code, stdout, stderr } = await run(["auto"]);
  expect(stderr).toMatch(/^Database: pglite:.*\.moult/);
  expect(stdout).toContain("+ table posts");
  expect(code).toBe(0);
  expect(read(".gitignore")).toBe(".moult/\n");
  expect(exists("migrations-state/migrations")).toBe(true);
});

test("in an ES module project, DATABASE_URL overrides the config that init wrote", async () => {
  const [{ run, exists }, db] = await Promise.all([scratchProject(), freshDatabase()]);
  await run(["init"]);
  expect((await run(["auto"], { env: { DATABASE_URL: db.url } })).code).toBe(0);
  expect(await db.query("SELECT title FROM posts")).toEqual([]);
  expect(exists(".moult")).toBe(false);
});

test("init overwrites nothing, and keeps out of a models folder that is in use", () => {
  const { dir, read, write, list } = scratchFolder({ ".gitignore": "dist\r\nout", "models/user.js": "mine" });
  init({ cwd: dir });
  expect(read(".gitignore")).toBe("dist\r\nout\r\n.moult/\r\n");
  expect(list("models")).toEqual(["user.js"]);
  expect(read("migrate.config.ts")).toContain('schema: "moult-models"');

  write({ "migrate.config.ts": "edited", "moult-models/post.ts": "edited" });
  expect(init({ cwd: dir }).files).toEqual([{ path: "migrate.config.ts", status: "kept" }]);
  expect([read("migrate.config.ts"), read("moult-models/post.ts")]).toEqual(["edited", "edited"]);
});

test("the bundled example migrates", async () => {
  const [{ run, path }, db] = await Promise.all([scratchProject(), freshDatabase()]);
  for (const name of ["migrate.config.ts", "examples/models"])
    cpSync(join(ROOT, name), path(name), { recursive: true });
  const { stdout } = await run(["auto", "--url", db.url]);
  for (const table of ["weather", "posts", "comments"]) expect(stdout).toContain(`+ table ${table}`);
  expect((await run(["check", "--url", db.url])).code).toBe(0);
});
