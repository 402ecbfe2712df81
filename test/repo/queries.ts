import { from, MultipleRowsError, sql } from "moult/repo";
import { beforeEach, expect, test } from "vitest";
import { Comment, Post, Revision, User, Weather } from "./models.js";
import type { Fixture } from "./setup.js";

export function queries(fixture: Fixture): void {
  const cities = async (query: typeof byCity) => (await fixture.repo.all(query)).map((row) => row.city);
  const byCity = from(Weather).orderBy("city");

  beforeEach(async () => {
    await fixture.repo.insertAll(Weather, [
      { city: "Berlin", temp_lo: 2, prcp: 0.5, windSpeed: 3 },
      { city: "Cairo", temp_lo: 20 },
      { city: "Oslo", temp_lo: 2, prcp: 2, windSpeed: 9 },
    ]);
  });

  test("get, getBy and one give a row or null, and several rows are an error", async () => {
    const { repo } = fixture;
    const berlin = { id: "1", city: "Berlin", temp_lo: 2, temp_hi: null, prcp: 0.5, windSpeed: 3 };
    expect(await repo.get(Weather, 1)).toEqual(berlin);
    expect(await repo.getBy(Weather, { windSpeed: 3 })).toEqual(berlin);
    expect((await repo.getBy(Weather, { windSpeed: null }))?.city).toBe("Cairo");
    expect(await repo.get(Weather, "99")).toBeNull();
    expect(await repo.get(byCity.where("prcp", ">", 1), 1)).toBeNull();
    await expect(repo.one(Weather)).rejects.toThrow(MultipleRowsError);
    await expect(repo.getBy(Weather, { temp_lo: 2 })).rejects.toThrow(MultipleRowsError);
  });

  test("get takes a composite key, and only a whole one", async () => {
    const { repo } = fixture;
    await repo.insertAll(
      Revision,
      [1, 2].map((version) => ({ code: "a", version, body: `v${version}` })),
    );
    expect((await repo.get(Revision, { code: "a", version: 2 }))?.body).toBe("v2");
    await expect(repo.get(Revision, { code: "a" } as never)).rejects.toThrow(
      "revisions.version is missing from the key",
    );
  });

  test("a missing value never widens a query", async () => {
    const { repo } = fixture;
    await expect(repo.getBy(Weather, { city: undefined })).rejects.toThrow("weather.city was given undefined");
    await expect(repo.getBy(Weather, {})).rejects.toThrow("no fields");
    await expect(repo.getBy(Weather, { city: { not: "" } as never })).rejects.toThrow("an object");
    await expect(repo.deleteAll(byCity.where("city", "=", undefined as never))).rejects.toThrow("undefined");
    expect(() => byCity.where({ city: "Oslo" } as never)).toThrow("is no expression");
    expect(() => repo.withPrefix(undefined as never)).toThrow("cannot be the name of a schema");
    expect(() => byCity.limit(Number.NaN)).toThrow("The limit is NaN");
  });

  test("queries are immutable and compose", async () => {
    const wet = byCity.where("prcp", ">", 0);
    expect(await cities(wet.limit(1).offset(1))).toEqual(["Oslo"]);
    expect(await cities(wet.where("windSpeed", "<", 5))).toEqual(["Berlin"]);
    expect(await cities(wet)).toEqual(["Berlin", "Oslo"]);
    expect(await cities(wet.where((eb) => eb.or([eb("city", "=", "Cairo"), eb("id", "=", 3)])))).toEqual(["Oslo"]);
    expect(await cities(wet.where(sql<boolean>`id = 3 or id = 2`))).toEqual(["Oslo"]);
    expect(await cities(byCity.where("windSpeed", "=", null))).toEqual(["Cairo"]);
  });

  test("a list may be empty, or longer than the limit on parameters", async () => {
    const many = Array.from({ length: 70_000 }, (_, index) => index + 2);
    expect(await cities(byCity.where("id", "in", many))).toEqual(["Cairo", "Oslo"]);
    expect(await cities(byCity.where("id", "not in", many))).toEqual(["Berlin"]);
    expect(await cities(byCity.where("id", "in", []))).toEqual([]);
    expect(await cities(byCity.where("id", "not in", []))).toHaveLength(3);
  });

  test("select, distinct, group and having", async () => {
    const { repo } = fixture;
    const lows = from(Weather).select("temp_lo").orderBy("temp_lo");
    expect(await repo.all(lows.distinct())).toEqual([{ temp_lo: 2 }, { temp_lo: 20 }]);
    const groups = lows
      .select((eb) => [eb.fn.countAll().as("count"), eb.fn.max("windSpeed").as("top")])
      .groupBy("temp_lo")
      .having((eb) => eb.fn.countAll(), ">", 1)
      .orderBy("top");
    expect(await repo.all(groups)).toEqual([{ temp_lo: 2, count: "2", top: 9 }]);
    const windiest = from(Weather).distinctOn("temp_lo").orderBy("temp_lo").orderBy("windSpeed", "desc");
    expect(await cities(windiest)).toEqual(["Oslo", "Cairo"]);
    const renamed = byCity.select(["windSpeed", "city as name"]).limit(1);
    expect(await repo.one(renamed)).toEqual({ windSpeed: 3, name: "Berlin" });
  });

  test("aggregates follow the query's filter and limit", async () => {
    const { repo } = fixture;
    const none = byCity.where("prcp", ">", 9);
    expect([await repo.count(Weather), await repo.count(byCity.limit(2)), await repo.count(none)]).toEqual([3, 2, 0]);
    expect([await repo.exists(byCity), await repo.exists(none)]).toEqual([true, false]);
    expect(await repo.sum(byCity.limit(2), "temp_lo")).toBe(22);
    expect(await repo.avg(Weather, "windSpeed")).toBe(6);
    expect([await repo.min(Weather, "city"), await repo.max(Weather, "id")]).toEqual(["Berlin", "3"]);
    expect(await repo.sum(none, "prcp")).toBeNull();
  });

  test("joins go along associations or to any model, and subqueries see the outer query", async () => {
    const { repo } = fixture;
    const ann = await repo.insert(User, { name: "Oslo" });
    const first = await repo.insert(Post, { title: "first", authorId: ann.id });
    await repo.insert(Post, { title: "second" });
    await repo.insert(Comment, { text: "hi", post_id: first.id, author_id: ann.id });
    const posts = from(Post).orderBy("id");
    const chain = posts.join("comments").join("comments.author", { as: "writer" });
    expect(await repo.all(chain.select(["title", "writer.name"]))).toEqual([{ title: "first", name: "Oslo" }]);
    await expect(repo.all(chain.select(["id", "writer.id"]))).rejects.toThrow("two values named id");
    const left = posts.leftJoin("comments", { on: (eb) => eb("comments.text", "=", "hi") }).select("comments.text");
    expect(await repo.all(left)).toEqual([{ text: "hi" }, { text: null }]);
    expect(await repo.all(posts.join("commenters").where("commenters.name", "=", "Oslo"))).toEqual([first]);
    expect(await cities(byCity.join(User, { on: ["users.name", "weather.city"] }) as never)).toEqual(["Oslo"]);
    const authors = from(User).where("id", "in", from(Post).select("authorId"));
    expect(await repo.all(authors)).toEqual([ann]);
    const counted = from(User).select((eb) => [
      from(Post)
        .where("authorId", "=", eb.ref("users.id"))
        .select((inner) => inner.fn.countAll().as("n"))
        .as("posts"),
    ]);
    expect(await repo.all(counted)).toEqual([{ posts: "1" }]);
  });

  test("toSql is what is sent and logged: values as parameters, in an unnamed statement", async () => {
    const { repo, log } = fixture;
    const query = repo.from(Weather).select("windSpeed").where("city", "=", "'; drop table weather; --").limit(5);
    expect(query.toSql()).toEqual({
      sql: 'select "weather"."wind_speed" as "windSpeed" from "weather" as "weather" where "weather"."city" = $1 limit $2',
      parameters: ["'; drop table weather; --", "5"],
    });
    await repo.transaction(async () => {
      await repo.all(query);
      expect(log.at(-1)).toEqual({ ...query.toSql(), count: 0, durationMs: expect.any(Number) });
      expect(await repo.query("select name from pg_prepared_statements")).toEqual([]);
    });
    await expect(repo.query(sql`select 1 / ${0}`)).rejects.toMatchObject({ name: "DatabaseError", sqlState: "22012" });
    expect(log.at(-1)?.error).toMatchObject({ sqlState: "22012" });
  });

  test("a wrong name is a clear error before anything is sent", async () => {
    const { repo, log } = fixture;
    log.length = 0;
    const misspelt = { message: 'weather has no field "prpc".', hint: 'Did you mean "prcp"?' };
    await expect(repo.all(byCity.orderBy("prpc" as never))).rejects.toMatchObject(misspelt);
    await expect(repo.insert(Weather, { city: "x", prpc: 1 } as never)).rejects.toMatchObject(misspelt);
    await expect(repo.all(Post, { preload: { comments: { autor: true } } as never })).rejects.toThrow('"autor"');
    await expect(repo.all(undefined as never)).rejects.toThrow("no model");
    expect(() => byCity.source("nope" as never)).toThrow('weather has no source "nope"');
    expect(log).toEqual([]);
  });

  test("a row stays in the source that it came from", async () => {
    const { repo } = fixture;
    const old = await repo.insert(Weather, { city: "Ur" }, { source: "history_weather" });
    await repo.update(old, { prcp: 7 });
    const history = byCity.where("weather.prcp", "=", 7).source("history_weather");
    expect(await cities(history)).toEqual(["Ur"]);
    expect(await cities(history.where("history_weather.id", "=", 1))).toEqual(["Ur"]);
    await repo.delete(old);
    expect([await repo.count(history), await repo.count(Weather)]).toEqual([0, 3]);
  });
}
