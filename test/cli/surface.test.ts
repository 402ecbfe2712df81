import { expect, test } from "vitest";
import { EXIT } from "../../src/cli/exit-codes.js";
import { createProgram } from "../../src/cli/program.js";
import * as moult from "../../src/index.js";
import * as repo from "../../src/repo/index.js";
import { scratchProject } from "../support/project.js";
import { app, weather } from "./projects.js";

// Users' code and scripts depend on all of this. To add is fine; to remove or rename takes a major version.

/** Every path in a JSON document, one line for each object. */
function shapeOf(value: unknown, path = "$"): string[] {
  if (Array.isArray(value)) return [...new Set(value.flatMap((item) => shapeOf(item, `${path}[]`)))];
  if (typeof value !== "object" || value === null) return [];
  const nested = Object.entries(value).flatMap(([key, item]) => shapeOf(item, `${path}.${key}`));
  return [`${path}: ${Object.keys(value).join(" ")}`, ...nested];
}

test("exports", () => {
  expect(Object.keys(moult).sort().join("\n")).toMatchSnapshot("moult");
  expect(Object.keys(repo).sort().join("\n")).toMatchSnapshot("moult/repo");
});

test("commands and flags", () => {
  const program = createProgram(async () => {});
  const lines = [program, ...program.commands].map((command) => {
    const flags = command.options.map((option) => option.long).sort();
    return [command.name(), ...flags].join(" ");
  });
  expect(lines.join("\n")).toMatchSnapshot();
});

test("exit codes", () => {
  expect(EXIT).toEqual({ done: 0, failed: 1, different: 2, refused: 3 });
});

test("--version and --help", async () => {
  const { run, read } = await scratchProject();
  const { version } = JSON.parse(read("node_modules/moult/package.json"));
  expect(await run(["--version"])).toEqual({ code: 0, stdout: `${version}\n`, stderr: "" });
  expect(await run(["auto", "--help"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Examples:\n  migrate auto"),
  });
});

test("the help command succeeds, and a missing or unknown command does not", async () => {
  const { run } = await scratchProject();
  expect(await run(["help"])).toMatchObject({ code: 0, stdout: expect.stringContaining("Usage: migrate") });
  expect(await run(["help", "up"])).toMatchObject({ code: 0, stdout: expect.stringContaining("Usage: migrate up") });
  expect((await run(["help", "sideways"])).code).toBe(1);
  expect((await run([])).code).toBe(1);
});

test("JSON shapes", async () => {
  const { migrate, db, write } = await app(weather("city: field.text(), wind: field.float(), rain: field.float()"));
  await migrate("auto");
  await db.query("INSERT INTO weather (wind) VALUES (1); ALTER TABLE weather ADD extra text, ALTER rain SET DEFAULT 1");
  write(weather("city: field.text({ null: false }), rain: field.float()"));

  const plan = JSON.parse((await migrate("plan", "--format", "json")).stdout);
  const statuses = JSON.parse((await migrate("status", "--json", "--prefix", "publi?")).stdout);
  expect([plan.version, statuses.version, statuses.targets[0].result.version]).toEqual([1, 1, 1]);
  expect(shapeOf(plan).join("\n")).toMatchSnapshot("plan");
  expect(shapeOf(statuses).join("\n")).toMatchSnapshot("status, for many targets");
});
