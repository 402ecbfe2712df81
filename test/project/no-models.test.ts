import { expect, test } from "vitest";
import { freshDatabase } from "../support/database.js";
import { scratchProject } from "../support/project.js";

const MODEL = 'import { schema } from "moult"; export const Item = schema("items", {});';

test.for([
  ["another tool's tables", "class PgTable {} export const items = new PgTable();"],
  ["a model that is not exported", MODEL.replace("export ", "")],
  ["a function that gives models", 'import { schema } from "moult"; export default () => [schema("items", {})];'],
])("a schema file with %s is an error, also beside one with models", async ([, text = ""]) => {
  const [db, project] = [await freshDatabase(), await scratchProject({ "other.ts": text, "items.ts": MODEL })];
  for (const more of [[], ["--schema", "items.ts"]]) {
    const outcome = await project.run(["auto", "--url", db.url, "--schema", "other.ts", ...more]);
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining("other.ts exports no moult models") });
  }
  expect(await db.value("SELECT to_regclass('items')")).toBeNull();
});

test("what pull writes for an empty database is no error, nor is an empty list, nor a folder's other file", async () => {
  const files = { "list.ts": "export default [];", "models/items.ts": MODEL, "models/limit.ts": "export const n = 1;" };
  const [db, project] = [await freshDatabase(), await scratchProject(files)];
  await project.run(["pull", "--url", db.url, "--out", "pulled.ts"]);
  for (const schema of ["pulled.ts", "list.ts", "models"]) {
    expect(await project.run(["auto", "--url", db.url, "--schema", schema])).toMatchObject({ code: 0 });
  }
  expect(await db.value("SELECT to_regclass('items')::text")).toBe("items");
});
