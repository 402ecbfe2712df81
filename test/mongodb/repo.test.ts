import { setTimeout } from "node:timers/promises";
import { ObjectId } from "mongodb";
import { auto, belongsTo, embedsMany, embedsOne, field, index, schema } from "moult";
import {
  changeArray,
  changeMap,
  command,
  createIndexes,
  dropIndexes,
  fragment,
  javascript,
  listIndexes,
  regex,
  truncate,
} from "moult/mongodb";
import { cast, createRepo, type QueryEvent, sql } from "moult/repo";
import { expect, onTestFinished, test } from "vitest";
import { freshMongo } from "../support/mongodb.js";

const Author = schema("authors", { name: field.string({ unique: true }), friend: field.objectId() });
const Post = schema("posts", {
  title: field.string(),
  visits: field.integer({ default: 0 }),
  tags: field.array(field.text()),
  meta: field.jsonb(),
  place: embedsOne({ city: field.text(), zip: field.integer() }),
  items: embedsMany({ count: field.integer() }),
  author: belongsTo(() => Author),
});

async function open() {
  const mongo = await freshMongo();
  await auto(mongo.url, [Author, Post]);
  const events: QueryEvent[] = [];
  const repo = createRepo(mongo.url, { log: (event) => events.push(event) });
  onTestFinished(() => repo.close());
  return { ...mongo, repo, events };
}

test("the id is an ObjectId in documents, and its digits in rows", async () => {
  const { repo, db, events } = await open();
  const author = await repo.insert(Author, { name: "Ada" });
  await repo.insert(cast(Post, { author_id: author.id }, ["author_id"]));
  expect(author.id).toMatch(/^[\da-f]{24}$/);
  const document = await db.collection("posts").findOne({ author_id: new ObjectId(author.id) });
  expect(repo.load(Post, [document as object])).toMatchObject([{ author_id: author.id }]);
  await expect(repo.get(Author, "1")).rejects.toThrow(/ObjectId/);
  expect(events[0]?.sql).toContain(`db.getCollection("authors").insertOne({ _id: ObjectId("${author.id}")`);
});

test("fragments, regular expressions and JavaScript are conditions", async () => {
  const { repo } = await open();
  await repo.insertAll(Post, [
    { title: "Hello", visits: 7, tags: ["a", "b"], meta: { lang: "en" } },
    { title: "Bye", tags: ["b"] },
  ]);
  const titles = async (...condition) =>
    (await repo.all(repo.from(Post).where(...condition))).map((post) => post.title);
  expect(await titles(fragment({ "meta.lang": { $eq: "en" } }))).toEqual(["Hello"]);
  expect(await titles((eb) => eb.not(fragment({ title: regex("^h", "i") })))).toEqual(["Bye"]);
  expect(
    await titles(javascript("this.visits > least && this.title !== other", { least: 5, other: '"); throw 1; ("' })),
  ).toEqual(["Hello"]);
  expect([
    await titles("tags", "@>", ["a", "b"]),
    await titles("tags", "<@", ["b", "c"]),
    await titles("tags", "&&", ["c"]),
  ]).toEqual([["Hello"], ["Bye"], []]);
  expect(() => fragment({ title: undefined })).toThrow(/undefined/);
});

test("one key or element changes in place, and fields that the model lacks stay", async () => {
  const { repo, db, documents } = await open();
  const post = await repo.insert(Post, {
    tags: ["a", "b"],
    meta: { author: { name: "x" } },
    place: { city: "Oslo" },
    items: [{ count: 1 }],
  });
  await db.collection("posts").updateOne({}, { $set: { "meta.author.age": 5, "place.more": 1, other: 1 } });
  await repo.update(post, {
    tags: changeArray(1, "$c"),
    meta: changeMap("author.name", { $inc: 1 }),
    place: changeMap("zip", 7),
    items: changeArray(0, "count", 2),
  });
  await repo.updateAll(Post, { meta: changeMap(["a.b"], true), place: { city: "Rome", zip: 8 } });
  expect(await documents("posts")).toEqual([
    {
      visits: 0,
      tags: ["a", "$c"],
      meta: { author: { name: { $inc: 1 }, age: 5 }, "a.b": true },
      place: { city: "Rome", zip: 8, more: 1 },
      items: [{ count: 2 }],
      other: 1,
    },
  ]);
  await expect(repo.insert(Post, { meta: changeMap("a", 1) })).rejects.toThrow(/expression/);
});

test("what needs SQL says what to use in its place", async () => {
  const { repo } = await open();
  await expect(repo.all(repo.from(Post).join("author"))).rejects.toMatchObject({
    code: "invalid_query",
    hint: expect.stringContaining("preload"),
  });
  await expect(repo.deleteAll(repo.from(Post).where(sql<boolean>`true`))).rejects.toMatchObject({
    hint: expect.stringContaining("fragment"),
  });
  await expect(repo.query("select 1")).rejects.toMatchObject({ hint: expect.stringContaining("command") });
});

test("commands, indexes and truncate", async () => {
  const { repo, db } = await open();
  await repo.insert(Post, { title: "Hello" });
  expect((await command(repo, { distinct: "posts", key: "title" })).values).toEqual(["Hello"]);
  const names = await createIndexes(repo, Post, [index("title"), { key: { visits: -1 } }]);
  expect(names).toEqual(["posts_title_index", "visits_-1"]);
  await dropIndexes(repo, Post, names.slice(1));
  expect((await listIndexes(repo, "posts")).map(({ name }) => name)).toEqual([
    "_id_",
    "posts_author_id_index",
    "posts_title_index",
  ]);
  await auto(db, [Author], { historyTable: "deploys" });
  await expect(
    repo.transaction((tx) => command(tx, { delete: "posts", deletes: [] }), { readOnly: true }),
  ).rejects.toThrow(/read-only/);
  expect(await truncate(repo)).toEqual(["authors", "posts"]);
  expect([await repo.count(Post), await db.collection("schema_migrations_runs").countDocuments()]).toEqual([0, 1]);
});

test("reads take a read preference, and writes a write concern", async () => {
  const { repo } = await open();
  await expect(repo.insert(Post, {}, { writeConcern: { w: 5 } })).rejects.toThrow(/Not enough data-bearing nodes/);
  expect(await repo.count(Post, { readPreference: "secondaryPreferred" })).toBe(1);
  await expect(repo.all(Post, { readPreference: { mode: "secondary", maxStalenessSeconds: 1 } })).rejects.toThrow(
    /maxStalenessSeconds/,
  );
});

test("callbacks get the caller's values again when their transaction starts over", async () => {
  const { repo } = await open();
  const beforeUpdate = (changes) => {
    changes.title = `<${changes.title}>`;
  };
  const Marked = schema("posts", Post.fields, { callbacks: { beforeUpdate, afterUpdate: () => setTimeout(20) } });
  const post = await repo.insert(Marked, {});
  const updated = await Promise.all(["a", "b", "c"].map((title) => repo.update(post, { title })));
  expect(updated.map(({ title }) => title)).toEqual(["<a>", "<b>", "<c>"]);
});

test("a row that a partial or sparse index leaves out is in no conflict", async () => {
  const { repo, url } = await open();
  const indexes = [
    index("email", { unique: true, mongodb: { partialFilterExpression: { active: true } } }),
    index("code", { unique: true, mongodb: { sparse: true } }),
  ];
  const User = schema(
    "users",
    { email: field.text({ null: false }), active: field.boolean(), code: field.text() },
    { indexes },
  );
  await auto(url, [User]);
  await repo.insert(User, { email: "a", active: true });
  await repo.upsert(User, { email: "a", active: false }, { target: "email" });
  await repo.upsert(User, { email: "b" }, { target: "code" });
  await repo.insert(User, { email: "a" }, { onConflict: "nothing" });
  await repo.upsert(User, { email: "a", active: true, code: "x" }, { target: "email" });
  const rows = await repo.all(repo.from(User).orderBy("id"));
  expect(rows.map(({ email, active, code }) => [email, active, code])).toEqual([
    ["a", true, "x"],
    ["a", false, null],
    ["b", null, null],
    ["a", null, null],
  ]);
});

test("close waits for a stream", async () => {
  const { repo } = await open();
  await repo.insertAll(Post, [{}, {}, {}]);
  let [count, closing] = [0, undefined];
  for await (const _post of repo.stream(Post, { batchSize: 1 })) {
    closing ??= repo.close();
    await setTimeout(20);
    count += 1;
  }
  await closing;
  expect(count).toBe(3);
  await expect(repo.all(Post)).rejects.toMatchObject({ code: "repo_closed" });
});

test("what the driver would store as something else is refused", async () => {
  const { repo } = await open();
  for (const meta of [{ a: 2n ** 70n }, { $ref: "a.json", $id: "x" }, { _bsontype: "x" }]) {
    await expect(repo.insert(Post, { meta } as never)).rejects.toMatchObject({ code: "invalid_value" });
  }
  await expect(repo.updateAll(Post, { visits: 1 }, { writeConcern: { w: 0 } })).rejects.toMatchObject({
    code: "invalid_option",
  });
});

test("transactions that conflict run again, and one cannot go on after a failed write", async () => {
  const { repo } = await open();
  const { id } = await repo.insert(Post, {});
  const visit = () =>
    repo.transaction(async (tx) => {
      const post = await tx.get(Post, id);
      await tx.update(post, { visits: post.visits + 1 } as never);
    });
  await Promise.all([visit(), visit(), visit()]);
  expect(await repo.sum(Post, "visits")).toBe(3);
  const goingOn = repo.transaction(async (tx) => {
    await tx.insert(Author, { name: "Ada" });
    expect(await tx.insert(Author, { name: "Ada" }, { onConflict: "nothing" })).toBeNull();
    await tx.insert(Author, { name: "Ada" }).catch(() => {});
  });
  await expect(goingOn).rejects.toMatchObject({ code: "transaction_aborted" });
  expect(await repo.count(Author)).toBe(0);
});
