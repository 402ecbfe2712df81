import mermaid from "mermaid";
import { expect, test } from "vitest";
import { auto, belongsTo, diagram, field, schema } from "../../src/index.js";
import { quoteName } from "../../src/postgres/schema/quote.js";
import { freshDatabase } from "../support/database.js";

interface ErDatabase {
  getEntities(): Map<string, { attributes: { name: string; comment: string }[] }>;
  getRelationships(): { roleA: string }[];
}

/** Mermaid's parser hands on an entity code in this form, and its renderer turns that into the character. */
const decoded = (text: string) => text.replace(/ﬂ°°(\d+)¶ß/g, (_, code) => String.fromCodePoint(Number(code)));

async function parse(text: string) {
  await mermaid.parse(text);
  const db = (await mermaid.mermaidAPI.getDiagramFromText(text)).db as unknown as ErDatabase;
  const tables = [...db.getEntities()].map(([name, { attributes }]) => {
    return [decoded(name), attributes.map((attribute) => decoded(attribute.comment || attribute.name))] as const;
  });
  return { tables: new Map(tables), links: db.getRelationships().map((link) => decoded(link.roleA)) };
}

test("draws keys and relationships, alike from the models and from their database", async () => {
  const Post = schema("posts", { slug: field.string({ size: 40, unique: true }), score: field.float() });
  const Comment = schema("comments", { post: belongsTo(() => Post, { null: false }) });
  const Cover = schema("covers", { post: belongsTo(() => Post, { unique: true }) });
  const models = [Post, Comment, Cover];
  const text = await diagram({ models });
  expect(text).toMatchInlineSnapshot(`
    "erDiagram
      "comments" {
        bigint id PK
        bigint post_id FK
      }
      "covers" {
        bigint id PK
        bigint post_id FK, UK
      }
      "posts" {
        bigint id PK
        varchar(40) slug UK
        double_precision score
      }
      "posts" ||--o{ "comments" : "post_id"
      "posts" |o--o| "covers" : "post_id""
  `);
  expect((await parse(text)).links).toEqual(["post_id", "post_id"]);

  const { url } = await freshDatabase();
  await auto(url, models);
  expect(await diagram({ db: url })).toBe(text);
  expect(await diagram({ db: url }, { exclude: ["covers"] })).not.toContain("covers");
});

test("Mermaid reads odd names back as they are", async () => {
  const names = [
    "order",
    "PK",
    "uk-1",
    "pké",
    "two words",
    'say "hi"',
    "100%",
    "%%{init: {}}%%",
    "a\\b",
    "a~b~c",
    "{}",
    "1st",
    "__proto__",
    "direction TB",
    "style x:#1;",
    "line\nbreak",
    "<b>",
    "таблица",
    "表",
    "😀",
    "µ",
    "`",
    "end",
    "#35;",
  ];
  const database = await freshDatabase();
  for (const name of names.map(quoteName)) {
    await database.query(`CREATE TABLE ${name} (${name} numeric(10, 2) PRIMARY KEY REFERENCES ${name}, t "char"[])`);
  }
  const { tables, links } = await parse(await diagram({ db: database.url }));
  expect(tables).toEqual(new Map(names.map((name) => [name, [name, "t"]])));
  expect(links.toSorted()).toEqual(names.toSorted());
});

test("an empty schema is a valid diagram", async () => {
  expect((await parse(await diagram({ models: [] }))).tables.size).toBe(0);
});
