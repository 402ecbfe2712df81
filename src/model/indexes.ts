import { listOf, type OneOrMany, type Thunk, tagged } from "./declaration.js";
import type { CollationReference } from "./fields/field-types.js";
import type { MongoIndexOptions } from "./options/mongodb-options.js";
import type { Deferral, ReferentialAction } from "./options/option-types.js";
import type { Parameters } from "./options/table-options.js";
import type { SqlFragment } from "./sql.js";

/** One key of an index, in full. It has a `field` or an `expression`. */
export interface KeyOptions<Name extends string = string> {
  field?: Name;
  expression?: SqlFragment;
  order?: "asc" | "desc";
  nulls?: "first" | "last";
  /** As in SQL, such as `gin_trgm_ops`; `sql` for one with parameters. */
  opclass?: string | SqlFragment;
  collation?: CollationReference;
}

export interface IndexKeyOptions<Name extends string = string> extends KeyOptions<Name> {
  /** The statistics target of an expression. */
  statistics?: number;
}

export type IndexKey<Name extends string = string> = Name | SqlFragment | IndexKeyOptions<Name>;

export interface ExclusionKey<Name extends string = string> extends KeyOptions<Name> {
  /** The operator, such as `&&`. */
  with: string | SqlFragment;
}

/** What a partition may set on its part of a parent's index. */
export interface IndexSettings {
  name?: string;
  comment?: string;
  /** Storage parameters, such as `fillfactor`. */
  parameters?: Parameters;
  /** This index is the table's replica identity. */
  replicaIdentity?: boolean;
  /** `CLUSTER` uses this index. */
  clustered?: boolean;
}

export interface IndexedOptions<Name extends string = string> extends IndexSettings {
  include?: readonly Name[];
}

export interface IndexOptions<Name extends string = string> extends IndexedOptions<Name> {
  unique?: boolean;
  nullsNotDistinct?: boolean;
  /** Such as `gin`; btree unless given. */
  method?: string;
  where?: SqlFragment;
  mongodb?: MongoIndexOptions;
}

export interface IndexedConstraintOptions<Name extends string = string> extends IndexedOptions<Name> {
  deferrable?: Deferral;
  /** A comment on the constraint's index, where `comment` is on the constraint itself. */
  indexComment?: string;
}

export interface PrimaryKeyOptions<Name extends string = string> extends IndexedConstraintOptions<Name> {
  /** Left out, they are the fields with `primaryKey: true`, else the implicit `id`. */
  fields?: readonly Name[];
}

export interface UniqueOptions<Name extends string = string> extends IndexedConstraintOptions<Name> {
  nullsNotDistinct?: boolean;
}

export interface ExclusionOptions<Name extends string = string> extends IndexedConstraintOptions<Name> {
  /** gist unless given. */
  method?: string;
  where?: SqlFragment;
}

export interface ForeignKeyBehaviour {
  /** The constraint's name. */
  name?: string;
  onDelete?: ReferentialAction | "no action";
  /** With `set null` or `set default`: only these fields are set. */
  onDeleteFields?: readonly string[];
  onUpdate?: ReferentialAction | "no action";
  match?: "full" | "simple";
  deferrable?: Deferral;
  notValid?: boolean;
}

export interface ForeignKeyOptions extends ForeignKeyBehaviour {
  /** The other model's fields, its primary key unless given; or the columns of a table given by name. */
  references?: OneOrMany<string>;
  /** Which of the other model's tables. */
  source?: string;
  comment?: string;
}

export interface Index<Name extends string = string> {
  readonly kind: "index";
  readonly keys: readonly IndexKey<Name>[];
  readonly options: IndexOptions<Name>;
}

export interface Unique<Name extends string = string> {
  readonly kind: "unique";
  readonly fields: readonly Name[];
  readonly options: UniqueOptions<Name>;
}

export interface Exclusion<Name extends string = string> {
  readonly kind: "exclusion";
  readonly keys: readonly ExclusionKey<Name>[];
  readonly options: ExclusionOptions<Name>;
}

export interface ForeignKey<Name extends string = string> {
  readonly kind: "foreignKey";
  readonly fields: readonly Name[];
  readonly target: Thunk | string;
  readonly options: ForeignKeyOptions;
}

type KeyName<Key> = Key extends string ? Key : Key extends { field: infer Name extends string } ? Name : never;
type KeyNames<Keys> = KeyName<Keys extends readonly (infer Key)[] ? Key : Keys>;

export type Constraint<Name extends string = string> = Unique<Name> | Exclusion<Name> | ForeignKey<Name>;

/**
 * An index on fields or expressions, for a model's `indexes`.
 *
 * @example
 * index(["city", { field: "day", order: "desc" }], { unique: true })
 * index(sql`lower(email)`, { name: "users_email_index" })
 */
export function index<const Keys extends OneOrMany<IndexKey>, Included extends string = never>(
  keys: Keys,
  options: IndexOptions<Included> = {},
): Index<NoInfer<KeyNames<Keys> | Included>> {
  return tagged({ kind: "index", keys: listOf<IndexKey>(keys) as IndexKey<KeyNames<Keys>>[], options });
}

/**
 * A unique constraint, for a model's `constraints`.
 *
 * @example
 * unique(["list_id", "position"], { deferrable: "deferred" })
 */
export function unique<Name extends string = never>(
  fields: OneOrMany<Name>,
  options: UniqueOptions<Name> = {},
): Unique<NoInfer<Name>> {
  return tagged({ kind: "unique", fields: listOf(fields), options });
}

/**
 * An exclusion constraint, for a model's `constraints`.
 *
 * @example
 * exclusion([{ field: "room", with: "=" }, { field: "during", with: "&&" }])
 */
export function exclusion<Name extends string = never>(
  keys: OneOrMany<ExclusionKey<Name>>,
  options: ExclusionOptions<Name> = {},
): Exclusion<NoInfer<Name>> {
  return tagged({ kind: "exclusion", keys: listOf(keys), options });
}

/**
 * A foreign key with no association, for a model's `constraints`. A table that has no model goes by its SQL name.
 *
 * @example
 * foreignKey("user_id", "auth.users", { references: "id", onDelete: "cascade" })
 */
export function foreignKey<Name extends string = never>(
  fields: OneOrMany<Name>,
  target: Thunk | string,
  options: ForeignKeyOptions = {},
): ForeignKey<NoInfer<Name>> {
  return tagged({ kind: "foreignKey", fields: listOf(fields), target, options });
}
