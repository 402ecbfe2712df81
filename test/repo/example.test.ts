import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { freshDatabase } from "../support/database.js";
import { scratchProject } from "../support/project.js";

const OUTPUT = `Wet: [ { city: 'Berlin', prcp: 0.4 } ]
Wind in Berlin: 0
Berlin again: { city: [ 'has already been taken' ] }
Hello: { comments: [ 'First', 'Second' ], tags: [ 'news' ] }
Quiet: { comments: [], tags: [] }
`;

async function runExample(...args: string[]) {
  const read = (name: string) => readFileSync(new URL(`../../examples/repo/${name}`, import.meta.url));
  const project = await scratchProject({ "main.js": read("main.js"), "models.js": read("models.js") });
  return project.node(["main.js", ...args]);
}

test("the example runs on the embedded database", async () => {
  expect(await runExample()).toEqual({ code: 0, stdout: OUTPUT, stderr: "" });
});

test("the example runs on a server, and leaves nothing there", async () => {
  const database = await freshDatabase();
  expect(await runExample(database.url)).toEqual({ code: 0, stdout: OUTPUT, stderr: "" });
  expect(await database.query("select from pg_stat_user_tables")).toEqual([]);
});
