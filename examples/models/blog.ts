import { belongsTo, field, hasMany, schema, timestamps } from "moult";

export const Post = schema("posts", {
  title: field.string({ null: false }),
  public: field.boolean({ default: true }),
  comments: hasMany(() => Comment),
  ...timestamps(),
});

export const Comment = schema("comments", {
  text: field.text(),
  post: belongsTo(() => Post, { onDelete: "cascade" }),
});
