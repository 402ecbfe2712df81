import type { Callbacks } from "./callbacks.js";
import { type Thunk, tagged } from "./declaration.js";
import type { PartitionBound } from "./declarations/partition.js";
import type { Association, BelongsTo } from "./fields/associations.js";
import type { Field, VirtualField } from "./fields/field-types.js";
import type { IndexSettings } from "./indexes.js";
import type { DeclaredNames, InsertOf, RowOf, UpdateOf } from "./infer.js";
import type { MongoModelOptions } from "./options/mongodb-options.js";
import type { PrimaryKey, TableOptions } from "./options/table-options.js";

export type Fields = Readonly<Record<string, Field | VirtualField | Association>>;

export interface ModelOptions<Name extends string = string> extends TableOptions<Name> {
  /** `false` for none, the fields of the key, or its options. */
  primaryKey?: PrimaryKey<Name>;
  /** Further tables of the same shape. */
  sources?: readonly string[];
  /** Parent tables, as models or as `() => Model`. */
  inherits?: readonly (Model | Thunk)[];
  callbacks?: Callbacks;
  mongodb?: MongoModelOptions;
}

/** A table, several tables, or a shape with no table. `Table` is the union of their names. */
export interface Model<Table extends string = string, F = Fields, Key = unknown, Parents = unknown> {
  readonly kind: "model";
  readonly table: string | null;
  readonly fields: F;
  readonly options: ModelOptions;
  readonly partitionOf?: {
    parent: Model | Thunk;
    bound: PartitionBound;
    parentIndexes?: Readonly<Record<string, string | IndexSettings | false>>;
  };
  /** Only for inference; never there at run time. */
  readonly types?: { table: Table; key: Key; parents: Parents };
}

/** The field names that options may use. With parents it is any string: their fields could make the type circular. */
type Names<F, Parents> = Parents extends readonly [] ? DeclaredNames<F> : string;

/** The fields as callbacks see them. A `belongsTo` loses its target, which could make the type circular too. */
type Unlinked<F> = { [Name in keyof F]: F[Name] extends BelongsTo<unknown, infer O> ? BelongsTo<never, O> : F[Name] };

type InferredOptions<
  F extends Fields,
  Key,
  Parents,
  Source,
  M extends Model = Model<string, Extract<Unlinked<F>, Fields>, Key, Parents>,
> = TableOptions<NoInfer<Names<F, Parents>>> & {
  primaryKey?: Key;
  sources?: readonly Source[];
  inherits?: Parents;
  mongodb?: MongoModelOptions;
  callbacks?: NoInfer<Callbacks<RowOf<M>, InsertOf<M>, UpdateOf<M>>>;
};

/**
 * Declares a table. It gets an `id` as its primary key, unless it declares another or has `primaryKey: false`.
 * That is a bigint on PostgreSQL, and an ObjectId on MongoDB.
 * With `null` for a name it has no table, and serves as an embed or through an association's `source`.
 *
 * @example
 * export const Weather = schema("weather", { city: field.string(), prcp: field.float() }, { indexes: [index("city")] });
 */
export function schema<
  Table extends string | null,
  F extends Fields,
  const Key extends PrimaryKey<Names<F, Parents>> | undefined = undefined,
  const Parents extends readonly (Model | Thunk)[] = [],
  Source extends string = never,
>(
  table: Table,
  fields: F,
  options?: InferredOptions<F, Key, Parents, Source>,
): NoInfer<Model<NonNullable<Table> | Source, F, Key, Parents>> {
  return tagged({ kind: "model", table, fields, options: (options ?? {}) as ModelOptions });
}
