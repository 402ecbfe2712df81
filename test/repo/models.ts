import { belongsTo, field, hasMany, hasOne, index, manyToMany, schema, sql, timestamps } from "moult";

export const Weather = schema(
  "weather",
  {
    city: field.string({ size: 40, null: false }),
    temp_lo: field.integer(),
    temp_hi: field.integer(),
    prcp: field.float({ default: 0 }),
    windSpeed: field.float({ column: "wind_speed" }),
  },
  {
    indexes: [index("city", { unique: true })],
    checks: { temp_order: sql`temp_lo <= temp_hi` },
    sources: ["weather", "history_weather"],
  },
);

export const User = schema("users", {
  name: field.string({ null: false }),
  profile: hasOne(() => Profile),
  posts: hasMany(() => Post),
});

export const Profile = schema("profiles", {
  bio: field.text(),
  user: belongsTo(() => User, { null: false, unique: true, onDelete: "cascade" }),
});

export const Post = schema("posts", {
  title: field.string(),
  public: field.boolean({ default: true }),
  author: belongsTo(() => User, { foreignKey: "authorId", column: "author_id" }),
  comments: hasMany(() => Comment),
  commenters: hasMany(() => User, { through: ["comments", "author"] }),
  tags: hasMany(() => Taggable, { source: "post_tags", foreignKey: "tag_id" }),
  topics: manyToMany(() => Topic),
  ...timestamps(),
});

export const Comment = schema("comments", {
  text: field.text(),
  post: belongsTo(() => Post, { onDelete: "cascade" }),
  author: belongsTo(() => User),
});

export const Taggable = schema(null, { name: field.string(), tag_id: field.bigint() });

export const Topic = schema("topics", { name: field.string(), posts: manyToMany(() => Post) });

export const Revision = schema(
  "revisions",
  {
    code: field.string(),
    version: field.integer(),
    body: field.text(),
    notes: hasMany(() => Note),
  },
  { primaryKey: ["code", "version"] },
);

export const Note = schema("notes", {
  text: field.text(),
  revision: belongsTo(() => Revision, { foreignKey: ["code", "version"], references: ["code", "version"] }),
});
