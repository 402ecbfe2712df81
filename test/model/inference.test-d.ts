import { expectTypeOf } from "vitest";
import {
  belongsTo,
  embedsMany,
  embedsOne,
  enumType,
  exclusion,
  field,
  foreignKey,
  hasMany,
  type InsertOf,
  index,
  type Json,
  manyToMany,
  partition,
  type RowOf,
  schema,
  sql,
  timestamps,
  typed,
  type UpdateOf,
  unique,
} from "../../src/model/index.js";
import type { AssociationsOf, PrimaryKeyOf, TableOf, TargetOf } from "../../src/model/infer.js";

type Numeric = string | number | bigint;

const Mood = enumType("mood", ["sad", "happy"]);

const Weather = schema(
  "weather",
  {
    city: field.string({ size: 40, null: false }),
    prcp: field.float({ default: 0, null: false }),
    mood: field.enum(Mood, { default: "sad" }),
    total: field.decimal({ as: "number" }),
    big: field.bigint({ as: "bigint", null: false, default: 1 }),
    tags: field.array(field.text(), { null: false, default: [] }),
    extra: field.jsonb(),
    settings: field.jsonb({ as: typed<{ theme: string }>() }),
    twice: field.float({ generated: sql`prcp * 2` }),
    secret: field.virtual(field.string()),
  },
  {
    indexes: [index("city"), index(["id", { field: "prcp", order: "desc" }]), index(sql`lower(city)`)],
    sources: ["old_weather"],
  },
);

expectTypeOf<RowOf<typeof Weather>>().toEqualTypeOf<{
  id: string;
  city: string;
  prcp: number;
  mood: "sad" | "happy" | null;
  total: number | null;
  big: bigint;
  tags: string[];
  extra: Json;
  settings: { theme: string } | null;
  twice: number | null;
  secret?: string;
}>();
expectTypeOf<InsertOf<typeof Weather>>().toEqualTypeOf<{
  id?: Numeric;
  city: string;
  prcp?: number;
  mood?: "sad" | "happy" | null;
  total?: Numeric | null;
  big?: Numeric;
  tags?: readonly string[];
  extra?: Json;
  settings?: { theme: string } | null;
  secret?: string;
}>();
expectTypeOf<UpdateOf<typeof Weather>["city"]>().toEqualTypeOf<string | undefined>();
expectTypeOf<TableOf<typeof Weather>>().toEqualTypeOf<"weather" | "old_weather">();

// Models that refer to each other, and to themselves, need no annotation.
const Post = schema("posts", {
  comments: hasMany(() => Comment),
  best: belongsTo(() => Comment),
  related: manyToMany(() => Post, { joinKeys: ["post_id", "related_id"] }),
  ...timestamps(),
});
const Comment = schema(
  "comments",
  {
    number: field.integer({ primaryKey: true, identity: true }),
    text: field.text(),
    post: belongsTo(() => Post, { null: false }),
    parent: belongsTo(() => Comment, { foreignKey: "reply_to" }),
  },
  {
    indexes: [index(["post_id", "reply_to"])],
    constraints: [unique("text"), foreignKey("post_id", () => Post)],
    callbacks: {
      beforeInsert(values) {
        values.text = values.text?.trim();
      },
      afterInsert: async (row) => expectTypeOf(row.reply_to).toEqualTypeOf<string | number | null>(),
    },
  },
);

expectTypeOf<RowOf<typeof Post>>().toEqualTypeOf<{
  id: string;
  best_id: number | null;
  inserted_at: Date;
  updated_at: Date;
}>();
expectTypeOf<RowOf<typeof Comment>>().toEqualTypeOf<{
  number: number;
  text: string | null;
  post_id: string;
  reply_to: number | null;
}>();
expectTypeOf<InsertOf<typeof Comment>["post_id"]>().toEqualTypeOf<Numeric>();
expectTypeOf<TargetOf<AssociationsOf<typeof Post>["comments"]>>().toEqualTypeOf<typeof Comment>();

const Version = schema("versions", { id: field.uuid(), version: field.integer() }, { primaryKey: ["id", "version"] });
const Note = schema(
  "notes",
  {
    of: belongsTo(() => Version, { foreignKey: ["of_id", "of_version"], references: ["id", "version"] }),
    ...timestamps({ insertedAt: "created_at", updatedAt: false }),
  },
  { primaryKey: false },
);

expectTypeOf<PrimaryKeyOf<typeof Version>>().toEqualTypeOf<"id" | "version">();
expectTypeOf<InsertOf<typeof Version>>().toEqualTypeOf<{ id: string; version: number }>();
expectTypeOf<RowOf<typeof Note>>().toEqualTypeOf<{
  of_id: string | null;
  of_version: number | null;
  created_at: Date;
}>();

const Address = schema(null, { street: field.string({ null: false }) });
const User = schema("users", { home: embedsOne(Address), phones: embedsMany({ number: field.string() }) });
const Admin = schema("admins", { level: field.integer() }, { inherits: [User] });
const Early = partition("early", Version, "default");

expectTypeOf<RowOf<typeof User>>().toEqualTypeOf<{
  id: string;
  home: { street: string } | null;
  phones: { number: string | null }[];
}>();
expectTypeOf<keyof RowOf<typeof Admin>>().toEqualTypeOf<"id" | "home" | "phones" | "level">();
expectTypeOf<RowOf<typeof Early>>().toEqualTypeOf<RowOf<typeof Version>>();
expectTypeOf<PrimaryKeyOf<typeof Early>>().toEqualTypeOf<"id" | "version">();

const city = { city: field.string() };
// @ts-expect-error a misspelt field in an index
schema("t", city, { indexes: [index("ctiy")] });
// @ts-expect-error a misspelt field among the included ones
schema("t", city, { indexes: [index("city", { include: ["ctiy"] })] });
// @ts-expect-error a misspelt field in a constraint
schema("t", city, { constraints: [exclusion({ field: "ctiy", with: "=" })] });
// @ts-expect-error a misspelt field in the primary key
schema("t", city, { primaryKey: ["ctiy"] });
// @ts-expect-error an index on a virtual field
schema("t", { secret: field.virtual() }, { indexes: [index("secret")] });
// @ts-expect-error an unknown option of a model
schema("t", city, { indices: [] });
// @ts-expect-error an unknown option beside a known one
field.string({ null: false, sise: 3 });
// @ts-expect-error an option of another type
field.text({ null: false, size: 3 });
// @ts-expect-error a default of the wrong type
field.integer({ default: "one" });
// @ts-expect-error a default that is no label
field.enum(Mood, { default: "angry" });
// @ts-expect-error an unknown action
belongsTo(() => Post, { onDelete: "destroy" });
