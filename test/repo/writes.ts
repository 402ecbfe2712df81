import { from, StaleRowError, sql } from "moult/repo";
import { expect, test } from "vitest";
import { Comment, Post, Revision, Weather } from "./models.js";
import type { Fixture } from "./setup.js";

export function writes(fixture: Fixture): void {
  test("insert gives the row with its defaults, also for no values at all", async () => {
    const post = await fixture.repo.insert(Post, {});
    const now = expect.any(Date);
    expect(post).toEqual({ id: "1", title: null, public: true, authorId: null, inserted_at: now, updated_at: now });
  });

  test("update sends only its changes, and a row that is gone is a typed error", async () => {
    const { repo } = fixture;
    const revision = await repo.insert(Revision, { code: "a", version: 1 });
    const other = await repo.insert(Revision, { code: "a", version: 2 });
    await repo.update(revision, { body: "new" });
    expect(await repo.update(revision, { version: 3 })).toEqual({ code: "a", version: 3, body: "new" });
    expect(await repo.delete(other)).toEqual(other);
    await expect(repo.update(other, { body: "x" })).rejects.toThrow(StaleRowError);
    await expect(repo.update(other, {})).rejects.toThrow(StaleRowError);
    await expect(repo.delete(other)).rejects.toThrow(StaleRowError);
    await expect(repo.delete({ ...other } as never)).rejects.toMatchObject({ code: "not_a_row" });
  });

  test("updated_at is kept up by every kind of update", async () => {
    const { repo } = fixture;
    const old = new Date("2000-01-01T00:00:00Z");
    const posts = await repo.insertAll(Post, Array(4).fill({ inserted_at: old, updated_at: old }), { returning: true });
    await repo.update(posts[0] as (typeof posts)[0], { title: "a" });
    await repo.updateAll(from(Post).where("id", "=", 2), { title: "b" });
    await repo.upsert(Post, { id: 3, title: "c" });
    await repo.update(posts[3] as (typeof posts)[0], {});
    const rows = await repo.all(from(Post).orderBy("id"));
    expect(rows.map((row) => row.updated_at > old)).toEqual([true, true, true, false]);
    expect(rows.map((row) => row.inserted_at)).toEqual(Array(4).fill(old));
  });

  test("an upsert replaces, sets or skips", async () => {
    const { repo } = fixture;
    await repo.insert(Weather, { city: "Oslo", temp_lo: 1, prcp: 1 });
    const replaced = await repo.upsert(Weather, { city: "Oslo", windSpeed: 4 }, { target: "city" });
    expect(replaced).toMatchObject({ id: "1", temp_lo: 1, prcp: 1, windSpeed: 4 });
    const added = await repo.upsert(
      Weather,
      { city: "Oslo", prcp: 2 },
      {
        target: ["city"],
        set: (eb) => ({ prcp: eb("prcp", "+", eb.ref("excluded.prcp")) }),
      },
    );
    expect(added.prcp).toBe(3);
    expect(await repo.insert(Weather, { city: "Oslo" }, { onConflict: "nothing" })).toBeNull();
    const unmet = { target: sql`city`, replace: ["prcp"], where: sql<boolean>`weather.prcp > 5` } as const;
    expect(await repo.insert(Weather, { city: "Oslo" }, { onConflict: unmet })).toBeNull();
    const byName = { target: { constraint: "weather_pkey" } };
    expect((await repo.upsert(Weather, { id: 1, city: "Bergen" }, byName)).prcp).toBe(3);
  });

  test("in a bulk upsert, a row replaces only the fields that it gives", async () => {
    const { repo } = fixture;
    await repo.insertAll(
      Weather,
      ["a", "b"].map((city) => ({ city, prcp: 1, temp_lo: 1 })),
    );
    const rows = [
      { city: "a", prcp: 2 },
      { city: "b", temp_lo: 2 },
    ];
    const written = await repo.insertAll(Weather, rows, {
      onConflict: { target: "city", replace: "all" },
      returning: true,
    });
    expect(written).toMatchObject([
      { prcp: 2, temp_lo: 1 },
      { prcp: 1, temp_lo: 2 },
    ]);
  });

  test("insertAll goes past the limit on parameters, all or none", async () => {
    const { repo } = fixture;
    const rows = Array.from({ length: 14_000 }, (_, n) => ({
      city: `${n}`,
      temp_lo: n,
      temp_hi: n,
      prcp: n,
      windSpeed: n,
    }));
    await expect(repo.insertAll(Weather, [...rows.slice(0, 4000), { city: "0" }])).rejects.toMatchObject({
      sqlState: "23505",
    });
    expect(await repo.count(Weather)).toBe(0);
    expect(await repo.insertAll(Weather, rows)).toBe(14_000);
    expect(await repo.sum(Weather, "temp_hi")).toBe((13_999 * 14_000) / 2);
    expect(await repo.insertAll(Weather, [])).toBe(0);
  });

  test("updateAll and deleteAll keep to the query's joins and limit", async () => {
    const { repo } = fixture;
    await repo.insertAll(Post, [{ title: "a" }, { title: "b" }, { title: "c" }]);
    await repo.insertAll(Comment, [{ post_id: 2 }, { post_id: 2 }]);
    const marked = await repo.updateAll(from(Post).join("comments"), (eb) => ({ title: eb("title", "||", "!") }), {
      returning: true,
    });
    expect(marked.map((post) => post.title)).toEqual(["b!"]);
    expect(await repo.deleteAll(from(Post).orderBy("id", "desc").limit(1))).toBe(1);
    await expect(repo.deleteAll(from(Post).groupBy("title"))).rejects.toMatchObject({ code: "invalid_query" });
    await expect(repo.updateAll(Post, {})).rejects.toThrow("nothing to set");
    expect((await repo.deleteAll(Post, { returning: true })).map((post) => post.title).sort()).toEqual(["a", "b!"]);
  });

  test("callers that each claim the first free row get different ones", async () => {
    const { repo } = fixture;
    await repo.insertAll(Post, Array(6).fill({}));
    const next = from(Post).where("title", "is", null).orderBy("id").limit(1);
    const claims = await Promise.all(
      [..."abcdef"].map((title) => repo.updateAll(next, { title }, { returning: true })),
    );
    expect(
      claims
        .flat()
        .map((post) => post.id)
        .sort(),
    ).toEqual([..."123456"]);
  });
}
