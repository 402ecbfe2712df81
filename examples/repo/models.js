// @ts-check
import { belongsTo, field, hasMany, index, schema, timestamps } from "moult";

const weatherFields = {
  city: field.string({ size: 40, null: false }),
  temp_lo: field.integer(),
  temp_hi: field.integer(),
  prcp: field.float({ default: 0 }),
};

export const Weather = schema("weather", weatherFields, { indexes: [index("city", { unique: true })] });

/** The same model, one edit later. */
export const WindyWeather = schema(
  "weather",
  { ...weatherFields, wind: field.float({ default: 0 }) },
  { indexes: [index("city", { unique: true })] },
);

export const Post = schema("posts", {
  title: field.string({ null: false }),
  comments: hasMany(() => Comment),
  tags: hasMany(() => Taggable, { source: "post_tags", foreignKey: "tag_id" }),
  ...timestamps(),
});

export const Comment = schema("comments", {
  text: field.text(),
  post: belongsTo(() => Post, { onDelete: "cascade" }),
});

export const Taggable = schema(null, { name: field.string(), tag_id: field.bigint() });
