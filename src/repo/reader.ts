import type { Model } from "../model/model.js";
import type { FieldAggregate, ReadPreferenceOption, RepoAdapter } from "./adapter.js";
import { keyValues, whereEqual } from "./query/equality.js";
import { Query } from "./query/query.js";
import { associationState, relocate, stateOf } from "./query/start.js";
import { type PreloadSpec, type QueryState, withPreload } from "./query/state.js";
import type {
  ModelOf,
  NoJoins,
  OnlyKnown,
  Preload,
  Queryable,
  RawStatement,
  ResultOf,
  WithPreloads,
} from "./query/types.js";
import { preloadCopies, readAll, readOne, streamRows } from "./read/fetch.js";
import type { AnyRow } from "./rows.js";
import { type TableOptions, tableFor } from "./shape.js";
import type {
  AssociationName,
  FieldName,
  KeyOf,
  ModelOfRow,
  Origin,
  Related,
  Row,
  TableChoice,
  Values,
} from "./types.js";

interface ReadOptions<M extends Model, P> extends TableChoice<M>, ReadPreferenceOption {
  preload?: P & NoInfer<Preload<M> & OnlyKnown<M, P>>;
}

type Found<Q, P> = WithPreloads<ResultOf<Q>, ModelOf<Q>, P>;
type Options<Q, P> = ReadOptions<ModelOf<Q>, P>;
type Value<Q, Name> = NonNullable<Values<ModelOf<Q>, "read">[Name & keyof Values<ModelOf<Q>, "read">]>;
type Preloading<R, P> = P & NoInfer<OnlyKnown<ModelOfRow<R>, P>>;

const BATCH_SIZE = 1000;

/** The methods of a repo that read. `Repo` adds those that write. */
export class Reader {
  protected readonly adapter: RepoAdapter;
  /** The tenant's schema that this repo works in, if any. */
  readonly prefix: string | undefined;

  constructor(adapter: RepoAdapter, prefix: string | undefined) {
    this.adapter = adapter;
    this.prefix = prefix;
  }

  /** Internal to moult: for the functions that a back end exports beside the Repo. */
  static adapterOf(repo: Reader): RepoAdapter {
    return repo.adapter;
  }

  /**
   * Starts a query.
   *
   * @example
   * const old = repo.from(Weather, { source: "history_weather" }).where("prcp", ">", 0);
   */
  from<M extends Model>(model: M, options: TableChoice<M> = {}): Query<M> {
    return new Query(this.stateOf(model, options), this.adapter.compiler);
  }

  /**
   * Every row of a model or a query.
   *
   * @example
   * const posts = await repo.all(Post, { preload: { comments: true } });
   */
  async all<Q extends Queryable, const P extends Preload<ModelOf<Q>> = NoJoins>(
    query: Q,
    options: Options<Q, P> = {},
  ): Promise<Found<Q, P>[]> {
    return readAll(this.adapter.withOptions(options), this.stateOf(query, options)) as never;
  }

  /**
   * The one row of a query, or null. Throws `MultipleRowsError` if there are several.
   *
   * @example
   * const newest = await repo.one(repo.from(Post).orderBy("id", "desc").limit(1));
   */
  async one<Q extends Queryable, const P extends Preload<ModelOf<Q>> = NoJoins>(
    query: Q,
    options: Options<Q, P> = {},
  ): Promise<Found<Q, P> | null> {
    return readOne(this.adapter.withOptions(options), this.stateOf(query, options)) as never;
  }

  /**
   * The row with this primary key, or null.
   *
   * @example
   * await repo.get(Post, "1");
   * await repo.get(Revision, { id: "1", version: 2 });
   */
  async get<Q extends Queryable, const P extends Preload<ModelOf<Q>> = NoJoins>(
    query: Q,
    key: KeyOf<ModelOf<Q>>,
    options: Options<Q, P> = {},
  ): Promise<Found<Q, P> | null> {
    const state = this.stateOf(query, options);
    return readOne(this.adapter.withOptions(options), whereEqual(state, keyValues(state.table, key))) as never;
  }

  /**
   * The one row with these values, or null. Throws `MultipleRowsError` if there are several.
   *
   * @example
   * await repo.getBy(Weather, { city: "Berlin" });
   */
  async getBy<Q extends Queryable, const P extends Preload<ModelOf<Q>> = NoJoins>(
    query: Q,
    values: Partial<Values<ModelOf<Q>, "write">>,
    options: Options<Q, P> = {},
  ): Promise<Found<Q, P> | null> {
    return readOne(this.adapter.withOptions(options), whereEqual(this.stateOf(query, options), values)) as never;
  }

  /**
   * Reads rows through a cursor, `batchSize` (1,000) at a time. Leaving the loop closes the cursor.
   *
   * @example
   * for await (const weather of repo.stream(Weather)) console.log(weather.city);
   */
  stream<Q extends Queryable, const P extends Preload<ModelOf<Q>> = NoJoins>(
    query: Q,
    options: Options<Q, P> & { batchSize?: number } = {},
  ): AsyncGenerator<Found<Q, P>, void> {
    return streamRows(
      this.adapter.withOptions(options),
      this.stateOf(query, options),
      options.batchSize ?? BATCH_SIZE,
    ) as never;
  }

  /** Whether a query has any row, as in `await repo.exists(wet)`. */
  async exists<Q extends Queryable>(
    query: Q,
    options: TableChoice<ModelOf<Q>> & ReadPreferenceOption = {},
  ): Promise<boolean> {
    return this.adapter
      .withOptions(options)
      .aggregate(this.stateOf(query, options), { name: "exists" }) as Promise<boolean>;
  }

  /** The number of rows that `all` would give, as in `await repo.count(Post)`. */
  async count<Q extends Queryable>(
    query: Q,
    options: TableChoice<ModelOf<Q>> & ReadPreferenceOption = {},
  ): Promise<number> {
    return this.adapter
      .withOptions(options)
      .aggregate(this.stateOf(query, options), { name: "count" }) as Promise<number>;
  }

  /** The sum of a field, in the field's type, as in `await repo.sum(Weather, "prcp")`. Null without values. */
  sum<Q extends Queryable, Name extends FieldName<ModelOf<Q>>>(
    query: Q,
    name: Name,
    options?: ReadPreferenceOption,
  ): Promise<Value<Q, Name> | null> {
    return this.#aggregate("sum", query, name, options);
  }

  /** The average of a field: a number if the field is one, and else a string with every digit. */
  avg<Q extends Queryable, Name extends FieldName<ModelOf<Q>>>(
    query: Q,
    name: Name,
    options?: ReadPreferenceOption,
  ): Promise<(Value<Q, Name> extends number ? number : string) | null> {
    return this.#aggregate("avg", query, name, options);
  }

  /** The least value of a field, as in `await repo.min(Weather, "temp_lo")`. */
  min<Q extends Queryable, Name extends FieldName<ModelOf<Q>>>(
    query: Q,
    name: Name,
    options?: ReadPreferenceOption,
  ): Promise<Value<Q, Name> | null> {
    return this.#aggregate("min", query, name, options);
  }

  /** The greatest value of a field, as in `await repo.max(Weather, "temp_hi")`. */
  max<Q extends Queryable, Name extends FieldName<ModelOf<Q>>>(
    query: Q,
    name: Name,
    options?: ReadPreferenceOption,
  ): Promise<Value<Q, Name> | null> {
    return this.#aggregate("max", query, name, options);
  }

  /**
   * Copies of rows that were read before, with associations loaded.
   *
   * @example
   * const { comments } = await repo.preload(post, { comments: { author: true } });
   */
  preload<R extends Origin<Model>, const P extends Preload<ModelOfRow<R>>>(
    rows: readonly R[],
    preload: Preloading<R, P>,
  ): Promise<WithPreloads<R, ModelOfRow<R>, P>[]>;
  preload<R extends Origin<Model>, const P extends Preload<ModelOfRow<R>>>(
    row: R,
    preload: Preloading<R, P>,
  ): Promise<WithPreloads<R, ModelOfRow<R>, P>>;
  async preload(rows: unknown, preload: PreloadSpec): Promise<unknown> {
    const copies = await preloadCopies(this.adapter, [rows].flat() as AnyRow[], { preload, prefix: this.prefix });
    return Array.isArray(rows) ? copies : copies[0];
  }

  /** The query for one row's association, as in `repo.assoc(post, "comments")`. */
  assoc<M extends Model, Name extends AssociationName<M>>(row: Origin<M>, name: Name): Query<Related<M, Name>> {
    const state = associationState(row, name);
    return new Query({ ...state, table: relocate(state.table, {}, this.prefix) }, this.adapter.compiler);
  }

  /** Makes rows of a model from those of raw SQL, as in `repo.load(Post, await repo.query("select * from posts"))`. */
  load<M extends Model>(model: M, rawRows: Iterable<object>, options: TableChoice<M> = {}): Row<M>[] {
    const table = tableFor(model, { ...options, prefix: options.prefix ?? this.prefix });
    return this.adapter.loadRows(table, rawRows) as never;
  }

  /**
   * Runs one statement of raw SQL, and gives plain objects. A prefix does not apply to the names in it.
   *
   * @example
   * await repo.query(sql`select city from weather where prcp > ${0}`);
   * await repo.query("select city from weather where prcp > $1", [0]);
   */
  async query<R extends object = Record<string, unknown>>(
    statement: RawStatement<R>,
    parameters: readonly unknown[] = [],
  ): Promise<R[]> {
    return this.adapter.readRaw(statement, parameters) as never;
  }

  protected stateOf(query: unknown, options: TableOptions & { preload?: unknown }): QueryState {
    return withPreload(stateOf(query, options, this.prefix), options.preload);
  }

  async #aggregate(
    aggregate: FieldAggregate["name"],
    query: unknown,
    name: string,
    options: ReadPreferenceOption = {},
  ): Promise<never> {
    const state = this.stateOf(query, {});
    const field = state.table.shape.storedField(name);
    return this.adapter.withOptions(options).aggregate(state, { name: aggregate, field }) as never;
  }
}
