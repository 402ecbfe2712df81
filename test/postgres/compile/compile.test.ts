import { expect, test } from "vitest";
import { modelFile } from "../../../src/model/collect.js";
import {
  belongsTo,
  embedsMany,
  enumType,
  field,
  hasMany,
  index,
  manyToMany,
  partition,
  rawObject,
  schema,
  sql,
  storedFunction,
  timestamps,
} from "../../../src/model/index.js";
import { resolveAssociations } from "../../../src/model/resolve/associations.js";
import { compile } from "../../../src/postgres/compile/compile.js";
import { constraintsOf } from "../../../src/postgres/repo/write/constraint-fields.js";
import { compiled, names } from "./support.js";

const Post = schema("posts", {
  title: field.string({ unique: true }),
  comments: hasMany(() => Comment),
  labels: hasMany(() => Taggable, { source: "post_labels", foreignKey: "tag_id", onDelete: "cascade" }),
  tags: manyToMany(() => Tag),
  secret: field.virtual(),
  ...timestamps(),
});
const Comment = schema(
  "comments",
  { text: field.text({ column: "body" }), post: belongsTo(() => Post) },
  { checks: { said: sql`body <> 'post_id'` } },
);
const Taggable = schema(null, { tag_id: field.bigint() });
const Tag = schema("tags", {
  posts: manyToMany(() => Post),
  comments: hasMany(() => Comment, { through: ["posts", "comments"] }),
});

test("a model gets an identity key, and virtual fields get no column", () => {
  const columns = compiled("column", [Post]).filter(({ table }) => table === "posts");
  expect(columns).toMatchObject([
    { name: "id", type: "bigint", notNull: true, identity: { sequence: "posts_id_seq" } },
    { name: "title", type: "varchar(255)" },
    { name: "inserted_at", type: "timestamptz", notNull: true },
    { name: "updated_at", type: "timestamptz", notNull: true },
  ]);
});

test("only the models given get tables, with their source and join tables", () => {
  expect(names("table", [Post, Taggable])).toEqual(["posts", "post_labels", "posts_tags"]);
  expect(names("table", [Comment])).toEqual(["comments"]);
  expect(names("index", [Comment])).toEqual(["comments_post_id_index"]);
  expect(compiled("foreignKey", [Post])).toMatchObject([
    { name: "post_labels_tag_id_fkey", references: { name: "posts", columns: ["id"] }, onDelete: "cascade" },
    { name: "posts_tags_post_id_fkey", references: { name: "posts" } },
    { name: "posts_tags_tag_id_fkey", references: { name: "tags" } },
  ]);
});

test("a join table is the same from both sides, and gives way to a model", () => {
  const join = (models: Parameters<typeof compiled>[1]) =>
    compiled("column", models).filter(({ table }) => table === "posts_tags");
  expect(join([Tag])).toEqual(join([Post]));
  expect(join([Post, Tag])).toHaveLength(2);
  expect(join([Tag, schema("posts_tags", { post: belongsTo(() => Post), tag: belongsTo(() => Tag) })])).toHaveLength(3);
});

test("a key of several fields takes their types", () => {
  const Version = schema("versions", { id: field.uuid(), number: field.integer() }, { primaryKey: ["id", "number"] });
  const Note = schema("notes", { of: belongsTo(() => Version, { foreignKey: ["of_id", "of_number"], null: false }) });
  expect(compiled("column", [Note]).slice(1)).toMatchObject([
    { name: "of_id", type: "uuid", notNull: true },
    { name: "of_number", type: "integer", notNull: true },
  ]);
});

test("`through` resolves to each join on the way", () => {
  const hops = resolveAssociations(Tag).get("comments")?.hops ?? [];
  expect(hops.map(({ from, table, to }) => `${from[0]?.name} = ${table}.${to[0]?.name}`)).toEqual([
    "id = posts_tags.tag_id",
    "post_id = posts.id",
    "id = comments.post_id",
  ]);
});

test("each source gets its own names, and only the main table is renamed", () => {
  const options = {
    sources: ["weather", "old"],
    renamedFrom: "climate",
    indexes: [index("city", { name: "weather_by_city" })],
  };
  const Weather = schema("weather", { city: field.string() }, options);
  expect(names("index", [Weather])).toEqual(["weather_by_city", "old_by_city"]);
  expect(compiled("table", [Weather]).map(({ hints }) => hints)).toEqual([{ renamedFrom: "climate" }, undefined]);
});

test("a partition gets its parent's columns, defaults and indexes, and none of its checks", () => {
  const Event = schema(
    "events",
    { n: field.integer({ primaryKey: true, serial: true }) },
    { partitionBy: { hash: "n" }, checks: { positive: sql`n > 0` } },
  );
  const All = partition("events_0", Event, { modulus: 1, remainder: 0 });
  expect(compiled("key", [All])).toMatchObject([{ name: "events_0_pkey", partOf: "events_pkey" }]);
  expect(compiled("default", [All])).toMatchObject([{ expression: "nextval('events_n_seq'::regclass)" }]);
  expect([...names("check", [All]), ...names("sequence", [All])]).toEqual([]);
});

test("types, functions and schemas come along with the model that uses them", () => {
  const Mood = enumType("mood", ["blue"], { schema: "lib", renamedLabels: { sad: "blue" } });
  const Touch = storedFunction("touch", { returns: "trigger", language: "plpgsql", body: sql`begin return new; end` });
  const Day = schema(
    "days",
    { mood: field.enum(Mood) },
    { triggers: { touch: { timing: "before", on: "update", execute: Touch } } },
  );
  expect(compiled("enum", [Day])).toMatchObject([{ name: "mood", hints: { renamedLabels: [["sad", "blue"]] } }]);
  expect([names("routine", [Day]), names("schema", [Day])]).toEqual([["touch"], ["lib"]]);
});

test("a raw object depends on what it lists and what its SQL names", () => {
  const Feed = rawObject("feed", {
    create: sql`create publication feed for table ${Post};`,
    drop: sql`drop publication feed`,
    dependsOn: [() => Tag],
  });
  expect(compiled("raw", [Feed])).toMatchObject([
    { create: "create publication feed for table posts", dependsOn: ["relation:public.tags", "relation:public.posts"] },
  ]);
});

test("hints and embeds reach the column", () => {
  const Order = schema("orders", {
    total: field.integer({ renamedFrom: "sum", using: sql`round(total)`, backfill: 0 }),
    items: embedsMany({ sku: field.string() }),
  });
  expect(compiled("column", [Order]).slice(1)).toMatchObject([
    { hints: { renamedFrom: "sum", using: "round(total)", backfill: "0" } },
    { type: "jsonb", notNull: true },
  ]);
});

test("a long generated name is shortened, and stays apart from its neighbour", () => {
  const [a, b] = ["a", "b"].map((end) => `${"x".repeat(60)}${end}`) as [string, string];
  const found = names("index", [
    schema("t", { [a]: field.text(), [b]: field.text() }, { indexes: [index(a), index(b)] }),
  ]);
  expect([...new Set(found)].map((name) => name.length)).toEqual([63, 63]);
});

test("origins name the export and its file, and other exports are passed over", () => {
  const { origins } = compile([modelFile("blog.ts", { Comment, again: [Comment], limit: 3, at: new Date() })], {
    defaultSchema: "app",
  });
  expect([...origins]).toEqual([["relation:app.comments", "Comment (blog.ts)"]]);
});

test("constraints know their fields", () => {
  expect(constraintsOf(Comment)).toEqual([
    { name: "comments_pkey", kind: "unique", fields: ["id"] },
    { name: "said", kind: "check", fields: ["text"] },
    { name: "comments_post_id_fkey", kind: "foreignKey", fields: ["post_id"] },
  ]);
});
