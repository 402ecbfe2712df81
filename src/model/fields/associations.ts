import { type Exact, type OneOrMany, type Thunk, tagged } from "../declaration.js";
import type { ForeignKeyBehaviour } from "../indexes.js";
import type { FieldOptions } from "./field-types.js";

/** What a `belongsTo` passes on to the key columns that it adds. */
export type KeyColumnOptions = Pick<
  FieldOptions,
  "null" | "default" | "column" | "primaryKey" | "unique" | "comment" | "renamedFrom" | "using" | "reverse" | "backfill"
>;

export interface BelongsToOptions extends KeyColumnOptions, ForeignKeyBehaviour {
  /** This model's key fields; `<association>_id` unless given. Those that the model does not declare are added. */
  foreignKey?: OneOrMany<string>;
  /** The other model's fields; its primary key unless given. */
  references?: OneOrMany<string>;
  /** Which of the other model's tables. */
  source?: string;
  /** `false` leaves out the index on the key. */
  index?: boolean;
  /** `false` leaves out the foreign key constraint. */
  constraint?: boolean;
}

export interface HasOptions extends ForeignKeyBehaviour {
  /** The other model's key fields; those of its `belongsTo` back to this model, else `<singular of table>_id`. */
  foreignKey?: OneOrMany<string>;
  /** This model's fields; its primary key unless given. */
  references?: OneOrMany<string>;
  /** The table that holds the rows. If it is not one of the other model's, it is created, with a foreign key. */
  source?: string;
  /** A path of associations that leads to the other model, in place of keys. */
  through?: readonly string[];
}

export interface ManyToManyOptions {
  /** The join table's name, or its model. Unless given, the two tables' names in order, as in `posts_tags`. */
  joinThrough?: string | Thunk;
  /** The join table's fields that point at this model, and those that point at the other. */
  joinKeys?: readonly [own: OneOrMany<string>, other: OneOrMany<string>];
}

export interface BelongsTo<Target = unknown, Options = unknown> {
  readonly kind: "belongsTo";
  readonly target: Target;
  readonly options: BelongsToOptions;
  /** Only for inference; never there at run time. */
  readonly types?: { options: Options };
}

export interface HasOne<Target = unknown> {
  readonly kind: "hasOne";
  readonly target: Target;
  readonly options: HasOptions;
}

export interface HasMany<Target = unknown> {
  readonly kind: "hasMany";
  readonly target: Target;
  readonly options: HasOptions;
}

export interface ManyToMany<Target = unknown> {
  readonly kind: "manyToMany";
  readonly target: Target;
  readonly options: ManyToManyOptions;
}

export type Association = BelongsTo | HasOne | HasMany | ManyToMany;

/**
 * Points at a row of another model. It adds the key column, its foreign key and an index.
 *
 * @example
 * schema("comments", { post: belongsTo(() => Post, { onDelete: "cascade" }) }) // adds post_id
 */
export function belongsTo<Target extends Thunk, const O extends BelongsToOptions>(
  target: Target,
  options?: Exact<O, BelongsToOptions>,
): BelongsTo<Target, O> {
  return tagged({ kind: "belongsTo", target, options: options ?? {} });
}

/**
 * The one row of another model that points at this one.
 *
 * @example
 * schema("users", { profile: hasOne(() => Profile) })
 */
export function hasOne<Target extends Thunk>(target: Target, options: HasOptions = {}): HasOne<Target> {
  return tagged({ kind: "hasOne", target, options });
}

/**
 * The rows of another model that point at this one, directly or `through` other associations.
 *
 * @example
 * schema("posts", {
 *   comments: hasMany(() => Comment),
 *   commenters: hasMany(() => User, { through: ["comments", "author"] }),
 * })
 */
export function hasMany<Target extends Thunk>(target: Target, options: HasOptions = {}): HasMany<Target> {
  return tagged({ kind: "hasMany", target, options });
}

/**
 * Rows of another model, by way of a join table, which is created unless it has a model.
 *
 * @example
 * schema("posts", { tags: manyToMany(() => Tag) }) // creates posts_tags (post_id, tag_id)
 */
export function manyToMany<Target extends Thunk>(target: Target, options: ManyToManyOptions = {}): ManyToMany<Target> {
  return tagged({ kind: "manyToMany", target, options });
}
