import { readFileSync, statSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { VERSION } from "../../src/version.js";
import { type Project, scratchProject } from "../support/project.js";

async function expectStart(project: Project, cache = "cache"): Promise<void> {
  const outcome = await project.run(["--version"], { env: { MOULT_CACHE_DIR: project.path(cache) } });
  expect(outcome).toEqual({ code: 0, stdout: `${VERSION}\n`, stderr: "" });
}

test("moult's compiled code is written once, and again when it is damaged", async () => {
  const project = await scratchProject();
  await expectStart(project);
  const entry = project.path(`cache/${project.list("cache")[0]}`);
  const written = statSync(entry).ino;
  await expectStart(project);
  expect(statSync(entry).ino).toBe(written);

  const damaged = readFileSync(entry).fill(0x5a, 1000, 50_000);
  writeFileSync(entry, damaged);
  await expectStart(project);
  expect(readFileSync(entry).equals(damaged)).toBe(false);
});

test("it starts where the cache cannot be written", async () => {
  await expectStart(await scratchProject({ blocked: "a file, which stops even root" }), "blocked/cache");
});
