import {
  auto,
  belongsTo,
  embedsMany,
  embedsOne,
  enumType,
  field,
  hasMany,
  manyToMany,
  schema,
  timestamps,
} from "moult";
import { cast, from, MultipleRowsError, StaleRowError, ValidationError } from "moult/repo";
import { describe, expect, test } from "vitest";
import { BACKENDS } from "./backends.js";

const Author = schema("authors", {
  name: field.string({ null: false }),
  email: field.string({ unique: true }),
  posts: hasMany(() => Post),
});
const Tag = schema("tags", { label: field.string() });
const Post = schema("posts", {
  title: field.string({ null: false }),
  views: field.integer(),
  price: field.decimal({ precision: 30, scale: 2 }),
  author: belongsTo(() => Author),
  tags: manyToMany(() => Tag),
  ...timestamps(),
});
const PostTag = schema("posts_tags", {
  post: belongsTo(() => Post, { primaryKey: true }),
  tag: belongsTo(() => Tag, { primaryKey: true }),
});
const Sample = schema("samples", {
  small: field.smallint(),
  big: field.bigint(),
  exact: field.decimal(),
  ratio: field.float(),
  yes: field.boolean({ default: true }),
  bytes: field.binary(),
  uuid: field.uuid(),
  day: field.date(),
  at: field.datetime(),
  json: field.jsonb(),
  sky: field.enum(enumType("sky", ["clear", "grey"])),
  list: field.array(field.integer()),
  place: embedsOne({ city: field.string({ column: "c" }), zip: field.integer({ default: 1 }) }),
  items: embedsMany({ sku: field.string(), cost: field.decimal() }),
});

describe.each(BACKENDS)("$name", ({ open }) => {
  async function withModels() {
    const { url, repo } = await open();
    await auto(url, [Author, Tag, Post, Sample]);
    return repo;
  }

  async function withPosts() {
    const repo = await withModels();
    const rows = [
      ["apple", 1, "1.10"],
      ["Banana", 5, "2.25"],
      ["cherry 100%", null, null],
      ["date", 9, "0.05"],
    ];
    await repo.insertAll(
      Post,
      rows.map(([title, views, price]) => ({ title, views, price })),
    );
    const titles = async (query) => (await repo.all(query.orderBy("id"))).map((post) => post.title[0]).join("");
    return { repo, titles, posts: from(Post) };
  }

  test("every type reads back as it was written", async () => {
    const repo = await withModels();
    const values = {
      small: -32768,
      big: "-9223372036854775808",
      exact: "0.000000000123456789012345678901234567890",
      ratio: 2,
      bytes: new Uint8Array([0, 255]),
      uuid: "0190c1a2-7b3c-7def-8123-456789abcdef",
      day: "2024-02-29",
      at: new Date("2026-01-31T12:00:00.123Z"),
      json: { $ne: 1, "a.b": [1, null, "$title"] },
      sky: "grey",
      list: [1, 2],
      place: { city: "Oslo" },
      items: [{ sku: "a", cost: "1.50" }],
    };
    const inserted = await repo.insert(Sample, values);
    const expected = { ...values, id: inserted.id, yes: true, place: { city: "Oslo", zip: 1 } };
    expect({ ...inserted }).toEqual(expected);
    expect({ ...(await repo.get(Sample, inserted.id)) }).toEqual(expected);
    const blank = await repo.insert(Sample, {});
    expect(blank).toMatchObject({ big: null, place: null, items: [] });
    expect({ ...(await repo.update(blank, values)) }).toEqual({ ...expected, id: blank.id });
    for (const name of ["big", "exact", "bytes", "uuid", "day", "at", "json", "list"] as const) {
      expect(await repo.count(repo.from(Sample).where(name, "=", values[name])), name).toBe(2);
    }
  });

  test("conditions treat null as SQL does", async () => {
    const { titles, posts } = await withPosts();
    const cases: [unknown[], string][] = [
      [["views", ">", 1], "Bd"],
      [["views", "!=", 5], "ad"],
      [["views", "=", null], "c"],
      [["views", "is not", null], "aBd"],
      [["views", "is distinct from", 5], "acd"],
      [["views", "in", [1, 9, null]], "ad"],
      [["views", "in", []], ""],
      [["views", "not in", [1]], "Bd"],
      [["views", "not in", [1, null]], ""],
      [["price", "<=", "1.1"], "ad"],
      [["title", "like", "%100\\%"], "c"],
      [["title", "like", "a.*"], ""],
      [["title", "ilike", "b_n%"], "B"],
      [["title", "not like", "%a%"], "c"],
      [["title", "~", "^(a|d)"], "ad"],
      [[(eb) => eb.not(eb("views", ">", 1))], "a"],
      [[(eb) => eb.not(eb.or([eb("views", "=", 1), eb("title", "=", "date")]))], "B"],
      [[(eb) => eb.between("views", 2, 9)], "Bd"],
      [[(eb) => eb.or([])], ""],
      [[(eb) => eb.and([])], "aBcd"],
      [[(eb) => eb("views", ">", eb.ref("price"))], "Bd"],
      [[(eb) => eb(eb.fn("lower", ["title"]), "=", "banana")], "B"],
      [[(eb) => eb(eb("views", "/", 2), "=", 2)], "B"],
    ];
    for (const [condition, expected] of cases)
      expect(await titles(posts.where(...condition)), String(condition)).toBe(expected);
  });

  test("order, limit, offset, select, aggregates and stream", async () => {
    const { repo, posts } = await withPosts();
    const counted = posts.where("views", "is not", null).orderBy("views", "desc");
    expect(await repo.all(counted.offset(1).limit(1).select(["title as name", "price"]))).toEqual([
      { name: "Banana", price: "2.25" },
    ]);
    expect(await repo.all(posts.limit(0))).toEqual([]);
    expect([
      await repo.count(Post),
      await repo.count(counted.limit(2)),
      await repo.exists(posts.where("views", ">", 9)),
    ]).toEqual([4, 2, false]);
    expect([
      await repo.sum(Post, "views"),
      await repo.sum(counted.limit(2), "price"),
      await repo.avg(Post, "views"),
    ]).toEqual([15, "2.30", 5]);
    expect([
      await repo.min(Post, "price"),
      await repo.max(Post, "views"),
      await repo.sum(posts.where("views", "=", null), "views"),
    ]).toEqual(["0.05", 9, null]);
    const streamed = [];
    for await (const post of repo.stream(counted, { batchSize: 2 })) streamed.push(post.views);
    expect(streamed).toEqual([9, 5, 1]);
    await expect(repo.one(Post)).rejects.toBeInstanceOf(MultipleRowsError);
    expect(await repo.getBy(Post, { views: null })).toMatchObject({ title: "cherry 100%" });
  });

  test("an object from a user is never run as an operator", async () => {
    const { repo, posts } = await withPosts();
    const attack = { $ne: null };
    await expect(repo.getBy(Post, { title: attack })).rejects.toMatchObject({ code: "invalid_value" });
    await expect(repo.deleteAll(posts.where("title", "=", attack))).rejects.toMatchObject({ code: "invalid_value" });
    await expect(repo.all(posts.where("title", "in", [attack]))).rejects.toMatchObject({ code: "invalid_value" });
    await repo.insert(Sample, { json: "secret" });
    expect(await repo.getBy(Sample, { json: attack })).toBeNull();
    await repo.updateAll(Post, { title: "$views" });
    expect(await repo.count(posts.where("title", "=", "$views"))).toBe(4);
  });

  test("updates and deletes, of one row and of many", async () => {
    const { repo, posts, titles } = await withPosts();
    const post = await repo.getBy(Post, { title: "apple" });
    const updated = await repo.update(post, { views: 2 });
    expect(updated.updated_at.getTime()).toBeGreaterThan(post.updated_at.getTime());
    expect(
      await repo.updateAll(posts.where("views", ">", 2), (eb) => ({
        views: eb("views", "*", 2),
        price: eb("price", "+", "0.01"),
      })),
    ).toBe(2);
    expect(
      await repo.updateAll(
        posts.where("views", ">", 2).orderBy("views").limit(1),
        { title: "first" },
        { returning: true },
      ),
    ).toMatchObject([{ title: "first", views: 10, price: "2.26" }]);
    expect(await repo.delete(updated)).toMatchObject({ views: 2 });
    await expect(repo.update(updated, { views: 3 })).rejects.toBeInstanceOf(StaleRowError);
    expect(await repo.deleteAll(posts.where("views", "=", null))).toBe(1);
    expect(await titles(posts)).toBe("fd");
  });

  test("arithmetic takes the wider type, and rounds as SQL does", async () => {
    const repo = await withModels();
    await repo.insert(Sample, { small: 7, ratio: 2, exact: "2.5", big: "9223372036854775807" });
    await repo.insert(Post, { title: "abc", price: "0.25" });
    const samples = await repo.updateAll(
      Sample,
      (eb) => ({
        ratio: eb("small", "/", eb.ref("ratio")),
        small: eb.ref("exact"),
        list: eb("list", "||", eb.val([1])),
      }),
      { returning: true },
    );
    expect(samples).toMatchObject([{ ratio: 3.5, small: 3, list: [1] }]);
    const posts = await repo.updateAll(
      Post,
      (eb) => ({ price: eb("price", "/", 2), views: eb(eb.fn("length", ["title"]), "/", 2) }),
      { returning: true },
    );
    expect(posts).toMatchObject([{ price: "0.13", views: 1 }]);
    await expect(repo.all(repo.from(Sample).select((eb) => eb("big", "*", 2).as("twice")))).rejects.toThrow(
      /out of range|overflow/,
    );
    expect(await repo.deleteAll(repo.from(Sample).where("list", "@>", [null]))).toBe(0);
  });

  test("a unique field allows many nulls, and a duplicate is an error on the field", async () => {
    const repo = await withModels();
    await repo.insertAll(Author, [
      { name: "a" },
      { name: "b" },
      { name: "c", email: null },
      { name: "d", email: null },
      { name: "e", email: "e@x" },
    ]);
    const result = await repo.insert(cast(Author, { name: "f", email: "e@x" }, ["name", "email"]));
    expect(result.errors).toEqual({ email: ["has already been taken"] });
    await expect(repo.insert(Author, { email: "g@x" })).rejects.toBeInstanceOf(ValidationError);
    await expect(repo.insertAll(Author, [{ name: "h" }, { name: "i", email: "e@x" }])).rejects.toThrow(/duplicate key/);
    expect(await repo.count(Author)).toBe(5);
  });

  test("upserts", async () => {
    const repo = await withModels();
    const first = await repo.upsert(Author, { name: "a", email: "a@x" }, { target: "email" });
    expect(await repo.upsert(Author, { name: "b", email: "a@x" }, { target: "email" })).toMatchObject({
      id: first.id,
      name: "b",
    });
    expect(await repo.insert(Author, { name: "c", email: "a@x" }, { onConflict: "nothing" })).toBeNull();
    const set = (eb) => ({ name: eb("authors.name", "||", eb.ref("excluded.name")) });
    await Promise.all(
      Array.from({ length: 6 }, () => repo.upsert(Author, { name: "x", email: "new@x" }, { target: "email", set })),
    );
    expect(await repo.getBy(Author, { email: "new@x" })).toMatchObject({ name: "xxxxxx" });
    const onConflict = { target: "email", replace: ["name"], where: (eb) => eb("authors.name", "=", "other") };
    expect(await repo.insertAll(Author, [{ name: "d", email: "a@x" }, { name: "e" }], { onConflict })).toBe(1);
    expect(await repo.get(Author, first.id)).toMatchObject({ name: "b" });
  });

  test("preloads, and the query of an association", async () => {
    const repo = await withModels();
    const [ada, bob] = await repo.insertAll(Author, [{ name: "Ada" }, { name: "Bob" }], { returning: true });
    const rows = [{ title: "one", author_id: ada.id }, { title: "two", author_id: ada.id }, { title: "none" }];
    const [one, two] = await repo.insertAll(Post, rows, { returning: true });
    const [red, blue] = await repo.insertAll(Tag, [{ label: "red" }, { label: "blue" }], { returning: true });
    await repo.insertAll(
      PostTag,
      [
        [one, blue],
        [one, red],
        [two, red],
      ].map(([post, tag]) => ({ post_id: post.id, tag_id: tag.id })),
    );

    const authors = await repo.all(repo.from(Author).orderBy("name"), { preload: { posts: { tags: true } } });
    expect(authors.map((author) => author.posts.map((post) => post.tags.map((tag) => tag.label)))).toEqual([
      [["red", "blue"], ["red"]],
      [],
    ]);
    const posts = await repo.all(repo.from(Post).orderBy("id"), { preload: { author: true } });
    expect(posts.map((post) => post.author?.name)).toEqual(["Ada", "Ada", undefined]);
    const latest = await repo.preload([ada, bob], { posts: (query) => query.orderBy("id", "desc").limit(1) });
    expect(latest.map((author) => author.posts.map((post) => post.title))).toEqual([["two"], []]);
    expect(await repo.count(repo.assoc(one, "tags"))).toBe(2);
    expect(await repo.get(PostTag, { post_id: two.id, tag_id: red.id })).not.toBeNull();
    await expect(repo.insert(PostTag, { post_id: two.id, tag_id: red.id })).rejects.toBeInstanceOf(ValidationError);
  });

  test("a transaction commits all or nothing, also through the outer repo", async () => {
    const repo = await withModels();
    await repo.transaction((tx) => Promise.all([tx.insert(Tag, { label: "a" }), tx.insert(Tag, { label: "b" })]));
    const failing = repo.transaction(async (tx) => {
      await tx.insert(Tag, { label: "c" });
      await repo.deleteAll(repo.from(Tag).where("label", "=", "a"));
      expect(await tx.count(Tag)).toBe(2);
      throw new Error("Stop.");
    });
    await expect(failing).rejects.toThrow("Stop.");
    expect((await repo.all(Tag)).map((tag) => tag.label).sort()).toEqual(["a", "b"]);
  });

  test("a callback that fails undoes its write", async () => {
    const repo = await withModels();
    const Guarded = schema("tags", Tag.fields, {
      callbacks: { afterInsert: (_row, { addError }) => addError("label", "is refused") },
    });
    await expect(repo.insert(Guarded, { label: "a" })).rejects.toBeInstanceOf(ValidationError);
    expect(await repo.count(Tag)).toBe(0);
  });
});
