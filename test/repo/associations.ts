import { inspect } from "node:util";
import { auto } from "moult";
import { assoc, from, NotLoadedError } from "moult/repo";
import { beforeEach, expect, test } from "vitest";
import * as models from "./models.js";
import { collect, type Fixture } from "./setup.js";

const { Comment, Note, Post, Profile, Revision, Taggable, Topic, User } = models;

export function associations(fixture: Fixture): void {
  const posts = from(Post).orderBy("id");

  beforeEach(async () => {
    const { repo, log } = fixture;
    await repo.insertAll(User, [{ name: "ann" }, { name: "bob" }]);
    await repo.insert(Profile, { user_id: 1, bio: "hello" });
    await repo.insertAll(Post, [{ title: "busy", authorId: 1 }, { title: "calm", authorId: 1 }, { title: "bare" }]);
    await repo.insertAll(Comment, [
      { post_id: 1, text: "a", author_id: 2 },
      { post_id: 1, text: "b", author_id: 2 },
      { post_id: 1, text: "c", author_id: 1 },
      { post_id: 2, text: "d" },
    ]);
    await repo.insert(Taggable, { tag_id: 1, name: "news" }, { source: "post_tags" });
    await repo.insertAll(Topic, [{ name: "sql" }, { name: "types" }]);
    await repo.query("insert into posts_topics (post_id, topic_id) values (1, 1), (1, 2), (2, 2)");
    log.length = 0;
  });

  test("every kind is preloaded with one query each, and no parent is dropped", async () => {
    const preload = { author: { profile: true }, comments: true, commenters: true, tags: true, topics: true } as const;
    const rows = await fixture.repo.all(posts, { preload });
    expect(fixture.log).toHaveLength(7);
    expect(rows.map((post) => post.author?.profile?.bio)).toEqual(["hello", "hello", undefined]);
    expect(rows.map((post) => post.comments.map(({ text }) => text))).toEqual([["a", "b", "c"], ["d"], []]);
    expect(rows.map((post) => post.commenters.map(({ name }) => name))).toEqual([["ann", "bob"], [], []]);
    expect(rows.map((post) => post.tags)).toEqual([[{ id: "1", name: "news", tag_id: "1" }], [], []]);
    expect(rows.map((post) => post.topics.map(({ name }) => name))).toEqual([["sql", "types"], ["types"], []]);
    expect(rows[2]?.author).toBeNull();
  });

  test("a preload is filtered, ordered and nested, and its limit counts for each parent", async () => {
    const rows = await fixture.repo.all(posts, {
      preload: {
        comments: (query) => query.where("text", "!=", "c").orderBy("text", "desc").preload({ author: true }),
        topics: (query) => query.orderBy("name", "desc").limit(1),
        commenters: (query) => query.select((eb) => eb.fn.countAll().as("count")),
      },
    });
    expect(fixture.log).toHaveLength(5);
    const comments = rows.map((post) => post.comments.map(({ text, author }) => `${text} ${author?.name}`));
    expect(comments).toEqual([["b bob", "a bob"], ["d undefined"], []]);
    expect(rows.map((post) => post.topics.map(({ name }) => name))).toEqual([["types"], ["types"], []]);
    expect(rows.map((post) => post.commenters)).toEqual([[{ count: "2" }], [{ count: "0" }], [{ count: "0" }]]);
  });

  test("composite keys match as a whole, from both sides", async () => {
    const { repo } = fixture;
    const keys = [
      { code: "a", version: 1 },
      { code: 'b,"', version: 2 },
      { code: "a", version: 2 },
    ];
    await repo.insertAll(Revision, keys);
    await repo.insertAll(Note, [...keys.map((key, index) => ({ ...key, text: `${index}` })), { code: "a" }]);
    const revisions = await repo.all(
      from(Revision).orderBy("version").orderBy("code", "desc").limit(2).preload({ notes: true }),
    );
    expect(revisions.map(({ notes }) => notes.map(({ text }) => text))).toEqual([["0"], ["1"]]);
    const notes = await repo.all(from(Note).orderBy("id"), { preload: { revision: true } });
    expect(notes.map(({ revision }) => revision)).toMatchObject([...keys, null]);
  });

  test("rows that are loaded already get copies with the associations", async () => {
    const { repo } = fixture;
    const rows = await repo.all(posts, { preload: { tags: true } });
    const [busy] = await repo.preload(rows, { comments: true });
    expect([busy?.comments.length, busy?.tags.length]).toEqual([3, 1]);
    expect(Object.keys(rows[0] ?? {})).not.toContain("comments");
    expect(busy && (await repo.preload(busy, { author: true })).author?.name).toBe("ann");
    expect(await repo.preload(rows.slice(0, 0), { comments: true })).toEqual([]);
    const renamed = busy?.tags[0] && (await repo.update(busy.tags[0], { name: "old" }));
    expect(renamed?.name).toBe("old");
  });

  test("an association that was not preloaded throws, and is invisible otherwise", async () => {
    const user = await fixture.repo.insert(User, { name: "cy" });
    const values = { id: "3", name: "cy" };
    expect(() => Reflect.get(user, "posts")).toThrow(NotLoadedError);
    expect(() => Reflect.get(user, "posts")).toThrow("users.posts was not preloaded");
    expect({ ...user }).toStrictEqual(values);
    expect(JSON.stringify(user)).toBe(JSON.stringify(values));
    expect(inspect(user)).toBe(inspect(values));
    expect(structuredClone(user)).toEqual(values);
  });

  test("assoc is a query to build on", async () => {
    const { repo } = fixture;
    const [busy, , bare] = await repo.all(posts);
    if (!busy || !bare) throw new Error("The posts are missing.");
    expect(await repo.one(assoc(busy, "comments").orderBy("id", "desc").limit(1))).toMatchObject({ text: "c" });
    expect(await repo.count(assoc(busy, "commenters"))).toBe(2);
    expect(await repo.count(repo.assoc(busy, "tags"))).toBe(1);
    expect(await repo.one(assoc(bare, "author"))).toBeNull();
    expect(await repo.updateAll(assoc(busy, "topics").where("name", "=", "sql"), { name: "SQL" })).toBe(1);
    expect(await repo.deleteAll(assoc(busy, "comments"))).toBe(3);
  });

  test("a stream preloads batch by batch", async () => {
    const rows = await collect(fixture.repo.stream(posts, { batchSize: 2, preload: { comments: true } }));
    expect(rows.map((post) => post.comments.length)).toEqual([3, 1, 0]);
  });

  test("a prefix reaches joins, subqueries, preloads, and the rows that were read with it", async () => {
    const { repo, db } = fixture;
    await auto(db, models, { prefix: "Acme Inc" });
    const tenant = repo.withPrefix("Acme Inc");
    const post = await tenant.insert(Post, { title: "theirs" });
    await repo.insert(Comment, { post_id: post.id, text: "private" }, { prefix: "Acme Inc" });
    const theirs = [{ title: "theirs", comments: [{ text: "private" }], topics: [], commenters: [] }];
    const preloading = posts.preload({ comments: true, topics: true, commenters: (query) => query.limit(1) });
    expect(await tenant.all(preloading)).toMatchObject(theirs);
    expect(await repo.all(preloading.prefix("Acme Inc"))).toMatchObject(theirs);
    expect(await tenant.count(posts.join("comments"))).toBe(1);
    const commented = posts.where("id", "in", from(Comment).select("post_id").where("text", "=", "a"));
    expect([await tenant.count(commented), await tenant.deleteAll(commented), await repo.count(commented)]).toEqual([
      0, 0, 1,
    ]);
    expect((await repo.preload(post, { comments: true })).comments).toHaveLength(1);
    expect(await repo.count(assoc(post, "topics"))).toBe(0);
    await repo.delete(post);
    expect([await tenant.count(Post), await repo.count(Post)]).toEqual([0, 3]);
  });
}
