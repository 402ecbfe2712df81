import type { ExpressionBuilder, ExpressionOrFactory, Nullable, RawBuilder, SqlBool } from "kysely";
import type { AssociationsOf, TableOf } from "../../model/infer.js";
import type { Model } from "../../model/model.js";
import type { AssociationName, Flat, Related, Row, Values } from "../types.js";
import type { Query } from "./query.js";

/** A joined model. After a left join its fields may be null. */
export interface Joined<M extends Model = Model, Optional extends boolean = boolean> {
  model: M;
  optional: Optional;
}

export type NoJoins = Record<never, never>;

type JoinedValues<J, Way extends "read" | "write"> =
  J extends Joined<infer M, infer Optional>
    ? Optional extends true
      ? Nullable<Values<M, Way>>
      : Values<M, Way>
    : never;

/** The name that a query has for its own model: its table, or `self` if it has none. */
export type AliasOf<M extends Model> = [TableOf<M>] extends [never] ? "self" : TableOf<M>;

/** A query's tables as Kysely sees them: `read` types for what is selected, and `write` types for comparisons. */
type Tables<M extends Model, J, Way extends "read" | "write"> = {
  [Alias in AliasOf<M> | keyof J]: Alias extends keyof J ? JoinedValues<J[Alias], Way> : Values<M, Way>;
};

export type Reads<M extends Model, J> = Tables<M, J, "read">;
export type Operands<M extends Model, J> = Tables<M, J, "write">;

export type BuilderOf<DB> = ExpressionBuilder<DB, keyof DB>;
export type Condition<DB> = ExpressionOrFactory<DB, keyof DB, SqlBool>;

/** What `repo.query` runs: text, or the result of the `sql` tag. */
export type RawStatement<R> = string | RawBuilder<R> | RawBuilder<unknown>;

/** The associations that a query can join: its model's, and `alias.name` for those of a joined model. */
export type JoinPath<M extends Model, J> =
  | AssociationName<M>
  | {
      [Alias in keyof J & string]: J[Alias] extends Joined<infer Other> ? `${Alias}.${AssociationName<Other>}` : never;
    }[keyof J & string];

export type PathEnd<Path extends string> = Path extends `${string}.${infer Name}` ? Name : Path;

export type PathTarget<M extends Model, J, Path> = Path extends `${infer Alias extends keyof J & string}.${infer Name}`
  ? J[Alias] extends Joined<infer Other>
    ? Related<Other, Name>
    : never
  : Related<M, Path>;

/** Anything that rows can be read from: a model, or a query. */
export type Queryable = Model | Typed<Model, unknown>;

export interface Typed<M, O> {
  readonly isSelectQueryBuilder: true;
  readonly types?: { model: M; row: O };
}

export type ModelOf<Q> = Q extends Model ? Q : Q extends Typed<infer M extends Model, unknown> ? M : never;
export type ResultOf<Q> = Q extends Model ? Row<Q> : Q extends Typed<unknown, infer O> ? O : never;

/** What to load with a model's rows. For each association: `true`, what to load in turn, or a refined query. */
export type Preload<M extends Model> = {
  readonly [Name in AssociationName<M>]?:
    | true
    | Preload<Related<M, Name>>
    | ((query: Query<Related<M, Name>>) => Typed<Related<M, Name>, unknown>);
};

/** Makes a name that is no association a compile error, at any depth. */
export type OnlyKnown<M extends Model, P> = {
  [Name in keyof P]: Name extends AssociationName<M>
    ? P[Name] extends true | ((query: never) => unknown)
      ? unknown
      : OnlyKnown<Related<M, Name>, P[Name]>
    : never;
};

type RelatedRow<Target extends Model, Request> = Request extends (query: never) => infer Refined
  ? ResultOf<Refined>
  : Request extends true
    ? Row<Target>
    : WithPreloads<Row<Target>, Target, Request>;

type AlwaysThere = { kind: "belongsTo"; types?: { options: { null: false } | { primaryKey: true } } };

type Preloaded<A, Item, Request> = A extends { kind: "hasMany" | "manyToMany" }
  ? Item[]
  : [A, Request] extends [AlwaysThere, true | Record<string, unknown>]
    ? Item
    : Item | null;

/** A row with its preloaded associations. Any other association is absent. */
export type WithPreloads<R, M extends Model, P> = [keyof P] extends [never]
  ? R
  : R &
      Flat<{
        -readonly [Name in keyof P]: Preloaded<
          AssociationsOf<M>[Name & keyof AssociationsOf<M>],
          RelatedRow<Related<M, Name>, NonNullable<P[Name]>>,
          P[Name]
        >;
      }>;
