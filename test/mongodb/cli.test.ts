import { Decimal128, Long, UUID } from "mongodb";
import { expect, test } from "vitest";
import { freshMongo } from "../support/mongodb.js";
import { scratchProject } from "../support/project.js";

const models = (fields: string) => ({
  "models.ts": `import { field, schema } from "moult"; export const Weather = schema("weather", { ${fields} });`,
});

async function open(files = {}) {
  const mongo = await freshMongo();
  const project = await scratchProject({
    "migrate.config.ts": `export default { url: "${mongo.url}", schema: "models.ts" };`,
    ...files,
  });
  return { ...mongo, project, codeOf: async (...args: string[]) => (await project.run(args)).code };
}

test("the commands have their exit codes and formats", async () => {
  const { project, db, codeOf, collections, name } = await open(models("city: field.string(), wind: field.float()"));
  expect([await codeOf("create"), await codeOf("check"), await codeOf("auto"), await codeOf("check")]).toEqual([
    0, 2, 0, 0,
  ]);
  await db.collection("weather").insertOne({ wind: 1 });
  project.write(models("city: field.string()"));
  expect(JSON.parse((await project.run(["plan", "--format", "json"])).stdout).hazards).toMatchObject([
    { allow: `data-loss:${name}.weather.wind`, rows: 1 },
  ]);
  expect((await project.run(["plan", "--format", "markdown"])).stdout).toContain("```js\n");
  expect([await codeOf("auto"), await codeOf("auto", "--allow", "data-loss:weather.wind")]).toEqual([3, 0]);
  project.write(models("city: field.string({ null: false })"));
  expect(await codeOf("auto", "--allow", "all")).toBe(3);
  expect([
    await codeOf("status"),
    await codeOf("diagram"),
    await codeOf("rollback"),
    await codeOf("gen.migration", "x", "--sql"),
  ]).toEqual([0, 0, 0, 1]);
  expect([await codeOf("gen.migration", "blank"), await codeOf("up"), await codeOf("drop", "--force")]).toEqual([
    0, 0, 0,
  ]);
  expect(await collections()).toEqual([]);
});

test("the rollback of a generated migration brings back what the trash lists", async () => {
  const { project, db, codeOf, documents } = await open(models("city: field.string(), wind: field.float()"));
  await codeOf("gen.migration", "first", "--auto");
  await codeOf("up");
  await db.collection("weather").insertOne({ city: "Oslo", wind: 1.5 });
  project.write(models("city: field.string()"));
  expect(await codeOf("gen.migration", "second", "--auto")).toBe(0);
  expect((await project.run(["up", "--dry-run"])).stdout).toContain("schema_migrations_trash_weather_wind_1");
  await codeOf("up");
  const { entries } = JSON.parse((await project.run(["trash", "--json"])).stdout);
  expect(entries).toMatchObject([{ name: "weather.wind", rows: 1, migration: expect.any(String) }]);
  expect([await documents("weather"), await codeOf("rollback")]).toEqual([[{ city: "Oslo" }], 0]);
  expect(await documents("weather")).toEqual([{ city: "Oslo", wind: 1.5 }]);
});

test("a password stays out of every message", async () => {
  const { project, url } = await open(models(""));
  for (const credentials of ["nobody:hunter2@", "nobody:hun@ter2/@"]) {
    const { code, stdout, stderr } = await project.run([
      "auto",
      "--verbose",
      "--url",
      url.replace("://", `://${credentials}`),
    ]);
    expect(code).toBe(1);
    expect(stdout + stderr).not.toMatch(/hun|ter2/);
  }
});

test("pull writes models that change no document, and says which fields it inferred", async () => {
  const { project, db, codeOf, documents, indexes } = await open();
  const validator = {
    $jsonSchema: {
      required: ["name"],
      properties: { name: { bsonType: "string", pattern: "^A" }, score: { bsonType: "number" } },
    },
  };
  await db.createCollection("people", { validator });
  await db.createCollection("names", { viewOn: "people", pipeline: [] });
  await db.collection("people").insertMany([
    {
      name: "Ada",
      score: 1,
      id: 5,
      n: 1,
      big: Long.fromString("9007199254740993"),
      cost: Decimal128.fromString("1.0"),
      uuid: new UUID(),
      tags: ["a"],
      "a.b": 1,
    },
    { name: "Al", score: 1.5, n: 1.5, place: { city: "Oslo" }, mixed: 1 },
    { name: "Ann", mixed: "x", id: 6 },
  ]);
  await db
    .collection("people")
    .createIndexes([
      { key: { id: 1 }, unique: true },
      { key: { "place.city": 1, n: -1 } },
      { key: { name: "text" } },
      { key: { unseen: 1 }, expireAfterSeconds: 5 },
    ]);
  await db.collection("codes").insertOne({ _id: "a" });
  const before = [await documents("people"), await indexes("people")];

  const { code, stderr } = await project.run(["pull", "--out", "models.ts"]);
  expect(code, stderr).toBe(0);
  expect(stderr).toMatch(/view names.*people\."a\.b"/s);
  const text = project.read("models.ts");
  expect(text).toContain(
    "// Inferred from a sample of the documents, so check them: id, n, big, cost, uuid, tags, place, mixed, unseen",
  );
  for (const line of [
    "name: field.text({ null: false })",
    "n: field.float()",
    "big: field.bigint()",
    "uuid: field.uuid()",
    "mixed: field.jsonb()",
  ])
    expect(text).toContain(line);
  expect([await codeOf("auto"), await codeOf("check")]).toEqual([0, 0]);
  expect([await documents("people"), await indexes("people")]).toEqual(before);
  await expect(db.collection("people").insertOne({ name: "Bob", id: 7 })).rejects.toMatchObject({ code: 121 });
});

test("what moult made is pulled as models that need no step", async () => {
  const { project, codeOf, db } = await open({
    "models.ts": `import { embedsMany, embedsOne, enumType, field, index, schema, timestamps } from "moult";
      export const Item = schema("items", {
        code: field.string({ size: 8, primaryKey: true }), email: field.text({ unique: true, comment: "Where to write" }),
        small: field.smallint({ default: 2 }), cost: field.decimal({ precision: 6, scale: 2, null: false, default: "1.5" }),
        day: field.date(), sky: field.enum(enumType("sky", ["a", "b"])), list: field.array(field.uuid()), json: field.jsonb({ null: false, default: {} }),
        one: embedsOne({ n: field.bigint({ null: false }) }), many: embedsMany({ t: field.time() }), ...timestamps(),
      }, { indexes: [index([{ field: "day", order: "desc" }, "code"])], mongodb: { capped: { size: 4096 }, validator: { small: { $gt: 0 } } } });`,
  });
  expect(await codeOf("auto")).toBe(0);
  await db.collection("items").insertOne({ _id: "a", small: 1 }, { bypassDocumentValidation: true });
  expect(await project.run(["pull", "--out", "models.ts", "--force"])).toMatchObject({
    code: 0,
    stderr: expect.not.stringContaining("warning"),
  });
  expect(await project.run(["check"])).toMatchObject({ code: 0 });
});
