import { embedsOne, field, schema } from "moult";
import { from, type Query, sql } from "moult/repo";
import { beforeEach, expect, test } from "vitest";
import { Post } from "./models.js";
import type { Fixture } from "./setup.js";

const Place = schema(null, { city: field.string() }, { primaryKey: false });
const Doc = schema("docs", {
  owner: field.string(),
  rank: field.integer(),
  data: field.jsonb(),
  place: embedsOne(Place),
});
export const filterModels = [Doc];

const missing = undefined as never;
const docs = from(Doc);

const UNDEFINED: Record<string, () => Query<typeof Doc>> = {
  "a comparison": () => docs.where("owner", "!=", missing),
  "is not": () => docs.where("owner", "is not", missing),
  "the condition": () => docs.where(missing),
  "a callback's result": () => docs.where(() => missing),
  "the only field of and": () => docs.where((eb) => eb.and({ owner: missing })),
  "one field of and": () => docs.where((eb) => eb.and({ rank: 1, owner: missing })),
  "or under not": () => docs.where((eb) => eb.not(eb.or({ owner: missing }))),
  "a destructured and": () => docs.where(({ and }) => and({ rank: 1, owner: missing })),
  "eb.eb": () => docs.where(({ eb }) => eb.and({ rank: 1, owner: missing })),
  "a list of conditions": () => docs.where((eb) => eb.and([eb("rank", "=", 1), missing])),
  "nested conditions": () => docs.where((eb) => eb.or([eb("rank", "=", 9), eb.and({ rank: 1, owner: missing })])),
  "a list for not in": () => docs.where("owner", "not in", ["cy", missing]),
  "in place of a list": () => docs.where("owner", "not in", missing),
  between: () => docs.where((eb) => eb.between("rank", 0, missing)),
  JSON: () => docs.where("data", "@>", { team: { name: missing } }),
  "JSON in eb.val": () => docs.where((eb) => eb("data", "@>", eb.val({ team: missing }))),
  "an embed": () => docs.where("place", "@>", { city: missing }),
  "an sql fragment": () => docs.where(sql<boolean>`owner is distinct from ${missing}`),
  "JSON in an sql fragment": () => docs.where(sql<boolean>`data @> ${{ team: missing }}`),
  "a query as a subquery": () =>
    docs.where("id", "in", docs.where((eb) => eb.and({ rank: 1, owner: missing })).select("id")),
  "a subquery of eb": () =>
    docs.where((eb) =>
      eb.exists(eb.selectFrom("docs as other").where((inner) => inner.and({ rank: 1, owner: missing }))),
    ),
  "a callback on the right": () =>
    docs.where("id", "in", (eb) =>
      eb
        .selectFrom("docs")
        .select("id")
        .where(eb.and({ rank: 1, owner: missing })),
    ),
  "a join's condition": () =>
    docs.join(Doc, { as: "other", on: (eb) => eb.and({ "other.rank": 1, "other.owner": missing }) }) as never,
};

export function filters(fixture: Fixture): void {
  const ranks = async () => (await fixture.repo.all(docs.orderBy("id"))).map((doc) => doc.rank);

  beforeEach(async () => {
    await fixture.repo.insertAll(Doc, [
      { owner: "ann", rank: 1, data: { team: { name: "red" } }, place: { city: "Oslo" } },
      { owner: "bob", rank: 2, data: { team: { name: "blue" } }, place: { city: "Rome" } },
    ]);
  });

  test.each(Object.entries(UNDEFINED))("undefined is an error in %s", async (_, query) => {
    const { repo } = fixture;
    const refused = { code: "invalid_value", message: expect.stringContaining("undefined") };
    await expect(async () => repo.all(query())).rejects.toMatchObject(refused);
    await expect(async () => repo.updateAll(query(), { rank: 0 })).rejects.toMatchObject(refused);
    await expect(async () => repo.deleteAll(query())).rejects.toMatchObject(refused);
    expect(await ranks()).toEqual([1, 2]);
  });

  test("undefined is an error in keys, upserts, joins and raw SQL", async () => {
    const { repo } = fixture;
    const keyless = Object.assign((await repo.get(Doc, 1)) as never, { id: missing }) as never;
    const upsert = (conflict: object) =>
      repo.insert(Doc, { id: "1", rank: 0 }, { onConflict: { replace: ["rank"], ...conflict } });
    const attempts = [
      () => repo.getBy(Doc, { rank: 1, owner: missing }),
      () => repo.getBy(Doc, { data: { team: missing } }),
      () => repo.get(Doc, missing),
      () => repo.update<typeof Doc>(keyless, { rank: 0 }),
      () => repo.delete(keyless),
      () => upsert({ where: missing }),
      () => upsert({ targetWhere: missing }),
      () => upsert({ where: (eb: { and(fields: object): unknown }) => eb.and({ rank: 1, owner: missing }) }),
      () => repo.deleteAll(from(Post).join("author", { on: missing })),
      () => repo.query("delete from docs where data @> $1", [{ team: missing }]),
      () =>
        repo.updateAll(Doc, (eb) => ({
          rank: eb
            .case()
            .when(eb.and({ owner: missing }))
            .then(0)
            .end(),
        })),
    ];
    for (const attempt of attempts)
      await expect(async () => attempt()).rejects.toMatchObject({ code: "invalid_value" });
    expect(await ranks()).toEqual([1, 2]);
  });

  test("a write refuses a filter that says nothing, and an option that it would not read", async () => {
    const { repo } = fixture;
    const everything = docs.where((eb) => eb.and({}));
    const attempts = {
      invalid_query: [
        () => repo.deleteAll(everything),
        () => repo.deleteAll(docs.where("id", "in", everything.select("id"))),
        () => repo.deleteAll(docs.join(Post, { on: (eb) => eb("posts.id", "in", everything.select("id")) })),
        () => repo.deleteAll(docs.where((eb) => eb.or([eb("rank", "=", 1), eb.and([])]))),
      ],
      invalid_value: [
        () => repo.deleteAll(docs.where((eb) => eb.and(eb("rank", "=", 1) as never))),
        () => repo.deleteAll(docs.where("data", "@>", new Map([["team", "red"]]) as never)),
      ],
      unknown_name: [
        () => repo.deleteAll(Doc, { where: { id: 1 } } as object),
        () => repo.updateAll(Doc, { rank: 0 }, { id: 1 } as object),
        () => repo.upsert(Doc, { id: "1", rank: 0 }, { if: sql`false` } as object),
      ],
    };
    for (const [code, list] of Object.entries(attempts)) {
      for (const attempt of list) await expect(async () => attempt()).rejects.toMatchObject({ code });
    }
    expect(await repo.count(everything)).toBe(2);
    expect(await repo.deleteAll(everything.where((eb) => eb.and({ owner: "ann", rank: 1 })))).toBe(1);
    expect(await ranks()).toEqual([2]);
  });

  test("an or in raw SQL does not escape the conditions around it", async () => {
    const either = sql<boolean>`rank = 1 or rank = 2`;
    expect(await fixture.repo.deleteAll(docs.where((eb) => eb.not(either)))).toBe(0);
    expect(await fixture.repo.deleteAll(docs.where((eb) => eb.and([either, eb("owner", "=", "bob")])))).toBe(1);
    expect(await ranks()).toEqual([1]);
  });

  test("undefined in a value that is written still leaves the part out", async () => {
    const doc = await fixture.repo.insert(Doc, { owner: undefined, data: { kept: 1, gone: missing } });
    expect([doc.owner, doc.data]).toEqual([null, { kept: 1 }]);
    await fixture.repo.query("update docs set data = $1 where id = $2", [{ kept: 2, gone: missing }, doc.id]);
    expect((await fixture.repo.get(Doc, doc.id))?.data).toEqual({ kept: 2 });
    await expect(fixture.repo.query("update docs set data = $1", [missing])).rejects.toThrow("undefined");
  });
}
