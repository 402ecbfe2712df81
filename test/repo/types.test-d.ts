import type { Kysely } from "kysely";
import { embedsMany, field, schema, sql } from "moult";
import { assoc, cast, type Database, from, load, type Repo, type Row } from "moult/repo";
import { expectTypeOf } from "vitest";
import type * as models from "./models.js";
import { Comment, Post, Profile, Revision, Taggable, User, Weather } from "./models.js";

declare const repo: Repo;
declare const post: Row<typeof Post>;
const weather = from(Weather);

// Comparisons
weather.where("prcp", ">", 0).where("id", "=", 1).where("weather.city", "in", ["Oslo"]);
// @ts-expect-error a float is no string
weather.where("prcp", ">", "0");
// @ts-expect-error not in an expression either
weather.where((eb) => eb("prcp", ">", "0"));
// @ts-expect-error nor in getBy
repo.getBy(Weather, { prcp: "0" });
// @ts-expect-error no such field
weather.where("rain", ">", 0);
// @ts-expect-error queries name fields, not columns
weather.select("wind_speed");
// @ts-expect-error no such field
weather.orderBy("rain");
// @ts-expect-error no such field
repo.sum(Weather, "rain");
// @ts-expect-error no such source
weather.source("future_weather");
from(Taggable, { source: "post_tags" }).where("self.name", "=", "news");

// Results
expectTypeOf(await repo.all(weather.limit(1))).toEqualTypeOf<Row<typeof Weather>[]>();
expectTypeOf(await repo.get(Weather, 1)).toEqualTypeOf<Row<typeof Weather> | null>();
expectTypeOf(await repo.all(weather.select("city").select("prcp as rain"))).toEqualTypeOf<
  { city: string; rain: number | null }[]
>();
expectTypeOf(await repo.max(Post, "inserted_at")).toEqualTypeOf<Date | null>();
expectTypeOf(await repo.avg(Post, "id")).toEqualTypeOf<string | null>();
expectTypeOf(load(Post, [])).toEqualTypeOf<Row<typeof Post>[]>();
for await (const row of repo.stream(Weather)) expectTypeOf(row.city).toEqualTypeOf<string>();

// Keys
repo.get(Revision, { code: "a", version: 1 });
// @ts-expect-error half a key
repo.get(Revision, { code: "a" });
// @ts-expect-error one value for two fields
repo.get(Revision, "a");

// Joins
expectTypeOf(await repo.all(from(Post).join("author").select("author.name"))).toEqualTypeOf<{ name: string }[]>();
expectTypeOf(await repo.all(from(Post).leftJoin("author").select("author.name"))).toEqualTypeOf<
  { name: string | null }[]
>();
// @ts-expect-error no such association
from(Post).join("likes");
// @ts-expect-error not joined
from(Post).where("comments.text", "=", "x");
// @ts-expect-error a join with a model needs a condition
from(Post).join(User, {});

// Writes
expectTypeOf(await repo.insert(Post, { title: "x" })).toEqualTypeOf<Row<typeof Post>>();
expectTypeOf(await repo.insert(Post, {}, { onConflict: "nothing" })).toEqualTypeOf<Row<typeof Post> | null>();
expectTypeOf(await repo.insert(Post, {}, { onConflict: { replace: "all" } })).toEqualTypeOf<Row<typeof Post>>();
expectTypeOf(await repo.insertAll(Post, [{}])).toEqualTypeOf<number>();
expectTypeOf(await repo.deleteAll(Post, { returning: true })).toEqualTypeOf<Row<typeof Post>[]>();
// @ts-expect-error city is required
repo.insert(Weather, { prcp: 1 });
// @ts-expect-error no such field
repo.insert(Weather, { city: "Oslo", rain: 1 });
// @ts-expect-error a title is no number
repo.update(post, { title: 1 });
// @ts-expect-error a float is no string
repo.updateAll(Weather, { prcp: "1" });
// @ts-expect-error a copy no longer knows its model
repo.delete({ ...post });

// Associations
// @ts-expect-error not preloaded
post.comments;
const loaded = await repo.preload(post, { comments: { author: true }, author: true });
expectTypeOf(loaded.author).toEqualTypeOf<Row<typeof User> | null>();
expectTypeOf(loaded.comments[0]?.author?.name).toEqualTypeOf<string | undefined>();
// @ts-expect-error not preloaded on the comments
loaded.comments[0]?.post;
expectTypeOf(await repo.update(loaded, {})).toEqualTypeOf<Row<typeof Post>>();
const [profile] = await repo.all(Profile, { preload: { user: true } });
if (profile) expectTypeOf(profile.user).toEqualTypeOf<Row<typeof User>>();
const refined = await repo.get(Post, 1, { preload: { comments: (query) => query.select("text") } });
expectTypeOf(refined?.comments).toEqualTypeOf<{ text: string | null }[] | undefined>();
// @ts-expect-error no such association, even beside one that exists
repo.all(Post, { preload: { comments: true, likes: true } });
// @ts-expect-error nor further down
repo.all(Post, { preload: { comments: { author: true, likes: true } } });
// @ts-expect-error a comment has no title
repo.all(Post, { preload: { comments: (query) => query.where("title", "=", "x") } });
expectTypeOf(await repo.all(assoc(post, "comments"))).toEqualTypeOf<Row<typeof Comment>[]>();
// @ts-expect-error no such association
assoc(post, "title");
from(Comment).preload({ post: true });

// Changesets and embeds
const Order = schema("orders", {
  items: embedsMany({ sku: field.string({ null: false }) }),
  total: field.integer({ generated: sql`1` }),
  weight: field.bigint({ as: "number" }),
  coupon: field.virtual(field.string()),
});
const result = await repo.insert(cast(Order, {}, ["items", "coupon"]));
if (result.ok) expectTypeOf(result.row.items).toEqualTypeOf<{ sku: string }[]>();
// @ts-expect-error the result must be looked at first
result.row;
// @ts-expect-error no such field
cast(Order, {}, ["item"]);
// @ts-expect-error a generated field cannot be written
cast(Order, {}, ["total"]);
// @ts-expect-error a virtual field has no column
from(Order).where("coupon", "=", "x");
// @ts-expect-error an embed is typed
repo.insert(Order, { items: [{ sku: 1 }] });
// @ts-expect-error a float is no string
cast(Weather, {}, ["prcp"]).validateRange("prcp", { min: "0" });

// Plain Kysely
declare const db: Kysely<Database<typeof models> & Database<[typeof Order]>>;
expectTypeOf(await db.selectFrom("history_weather").select("wind_speed").execute()).toEqualTypeOf<
  { wind_speed: number | null }[]
>();
expectTypeOf(await db.selectFrom("orders").select("weight").execute()).toEqualTypeOf<{ weight: string | null }[]>();
// @ts-expect-error a float is no string
db.selectFrom("weather").where("prcp", ">", "0");
// @ts-expect-error city is required
db.insertInto("weather").values({ prcp: 1 });
// @ts-expect-error no such table
db.selectFrom("nope");
