import type {
  AliasedSelectQueryBuilder,
  CallbackSelection,
  ComparisonOperatorExpression,
  Expression,
  OperandValueExpressionOrList,
  OrderByExpression,
  OrderByModifiers,
  ReferenceExpression,
  SelectCallback,
  SelectExpression,
  Selection,
  SelectQueryNode,
  StringReference,
} from "kysely";
import type { Model } from "../../model/model.js";
import { checkPrefix, tableFor } from "../shape.js";
import type { Flat, Origin, Row, SourceOf, TableChoice } from "../types.js";
import { condition, expression, reference } from "./expressions.js";
import { type AnyJoinOptions, join } from "./joins.js";
import { withLock } from "./locks.js";
import {
  type Builder,
  type LockStrength,
  type LockWait,
  type QueryState,
  requireWholeRows,
  rowCount,
  withPreload,
} from "./state.js";
import { withStrictBuilder } from "./strict-builder.js";
import type * as T from "./types.js";

/** SQL and its parameters, exactly as they are sent. */
export interface Statement {
  sql: string;
  parameters: (string | null)[];
}

/** What a query needs from a database before any repo runs it. */
export interface QueryCompiler {
  toStatement(query: QueryState): Statement;
  /** The whole query as one of Kysely's nodes, to stand inside another query. */
  toSubquery(query: QueryState): SelectQueryNode;
}

type Reference<DB> = ReferenceExpression<DB, keyof DB>;
type Ordering<DB, O> = OrderByExpression<DB, keyof DB, O>;
type Name<DB> = StringReference<DB, keyof DB>;

/** The first `select` replaces the model's row, and later ones add to it. */
type Selected<O, Added> = Flat<O extends Origin<unknown> ? Added : O & Added>;

type With<J, Alias extends string, M extends Model, Optional extends boolean> = J &
  Record<Alias, T.Joined<M, Optional>>;

interface JoinOptions<Alias, DB> {
  as?: Alias;
  prefix?: string;
  /** Two fields that are equal, or any condition. */
  on?: NoInfer<readonly [Name<DB>, Name<DB>] | T.Condition<DB>>;
}

interface JoinMethod<M extends Model, O, J, Optional extends boolean> {
  <Path extends T.JoinPath<M, J>, Alias extends string = T.PathEnd<Path>>(
    association: Path,
    options?: JoinOptions<Alias, T.Operands<M, With<J, Alias, T.PathTarget<M, J, Path>, false>>>,
  ): Query<M, O, With<J, NoInfer<Alias>, T.PathTarget<M, J, Path>, Optional>>;
  <Other extends Model, Alias extends string = T.AliasOf<Other>>(
    model: Other,
    options: JoinOptions<Alias, T.Operands<M, With<J, Alias, Other, false>>> & TableChoice<Other> & { on: unknown },
  ): Query<M, O, With<J, NoInfer<Alias>, Other, Optional>>;
}

/**
 * A select on a model. Every method gives a new query, and takes what Kysely's method of that name takes.
 *
 * @example
 * const wet = repo.from(Weather).where("prcp", ">", 0);
 * await repo.all(wet.orderBy("prcp", "desc").limit(30));
 */
export class Query<M extends Model = Model, O = Row<M>, J = T.NoJoins> implements T.Typed<M, O> {
  /** Only for inference; never there at run time. */
  declare readonly types?: { model: M; row: O };
  /** These two let a query stand wherever Kysely takes a subquery. */
  readonly expressionType: O | undefined = undefined;
  readonly isSelectQueryBuilder = true;
  /** Internal to the Repo. */
  readonly state: QueryState;
  readonly #compiler: QueryCompiler;

  constructor(state: QueryState, compiler: QueryCompiler) {
    this.state = state;
    this.#compiler = compiler;
  }

  /** Keeps the rows for which a comparison, or an expression, holds. Several are joined with `and`. */
  where<Left extends Reference<T.Operands<M, J>>>(
    left: Left,
    operator: ComparisonOperatorExpression,
    right: OperandValueExpressionOrList<T.Operands<M, J>, keyof T.Operands<M, J>, Left>,
  ): this;
  where(condition: T.Condition<T.Operands<M, J>>): this;
  where(...parts: unknown[]): this {
    return this.#build((builder) => builder.where(condition(this.state, parts)));
  }

  /** Like `where`, for groups. */
  having<Left extends Reference<T.Operands<M, J>>>(
    left: Left,
    operator: ComparisonOperatorExpression,
    right: OperandValueExpressionOrList<T.Operands<M, J>, keyof T.Operands<M, J>, Left>,
  ): this;
  having(condition: T.Condition<T.Operands<M, J>>): this;
  having(...parts: unknown[]): this {
    return this.#build((builder) => builder.having(condition(this.state, parts)));
  }

  /** Gives plain objects of these fields and expressions, in place of the model's rows. */
  select<Item extends SelectExpression<T.Reads<M, J>, keyof T.Reads<M, J>>>(
    items: readonly Item[],
  ): Query<M, Selected<O, Selection<T.Reads<M, J>, keyof T.Reads<M, J>, Item>>, J>;
  select<Callback extends SelectCallback<T.Reads<M, J>, keyof T.Reads<M, J>>>(
    items: Callback,
  ): Query<M, Selected<O, CallbackSelection<T.Reads<M, J>, keyof T.Reads<M, J>, Callback>>, J>;
  select<Item extends SelectExpression<T.Reads<M, J>, keyof T.Reads<M, J>>>(
    item: Item,
  ): Query<M, Selected<O, Selection<T.Reads<M, J>, keyof T.Reads<M, J>, Item>>, J>;
  select(items: unknown): unknown {
    const given =
      typeof items === "function"
        ? withStrictBuilder(items)
        : [items].flat().map((item) => reference(this.state, item));
    return this.#build((builder) => builder.select(given as string[]));
  }

  distinct(): this {
    return this.#build((builder) => builder.distinct());
  }

  /** Keeps the first row of each set that is equal in these. */
  distinctOn(items: Reference<T.Reads<M, J>> | readonly Reference<T.Reads<M, J>>[]): this {
    return this.#build((builder) => builder.distinctOn(this.#references(items)));
  }

  /** An inner join, along an association or with any model. The joined table goes by the association's name. */
  get join(): JoinMethod<M, O, J, false> {
    return (target: unknown, options: object = {}) =>
      this.#with(join(this.state, "inner", target, options as AnyJoinOptions)) as never;
  }

  /** Like `join`, and keeps the rows that have no match. */
  get leftJoin(): JoinMethod<M, O, J, true> {
    return (target: unknown, options: object = {}) =>
      this.#with(join(this.state, "left", target, options as AnyJoinOptions)) as never;
  }

  /** Call it again to order by more. */
  orderBy(
    item: Ordering<T.Reads<M, J>, O extends Origin<unknown> ? T.NoJoins : O>,
    direction?: OrderByModifiers,
  ): this {
    return this.#build((builder) => builder.orderBy(reference(this.state, item), direction));
  }

  groupBy(items: Ordering<T.Reads<M, J>, O> | readonly Ordering<T.Reads<M, J>, O>[]): this {
    return this.#build((builder) => builder.groupBy(this.#references(items)));
  }

  limit(count: number): this {
    return this.#build((builder) => builder.limit(rowCount("limit", count)));
  }

  offset(count: number): this {
    return this.#build((builder) => builder.offset(rowCount("offset", count)));
  }

  /** Locks the model's rows until the transaction ends, as in `lock("update", "skip locked")`. */
  lock(strength: LockStrength = "update", wait?: LockWait): this {
    return this.#with(withLock(this.state, strength, wait));
  }

  /** Reads another of the model's `sources`. */
  source(source: SourceOf<M>): this {
    const { shape, prefix } = this.state.table;
    return this.#with({ ...this.state, table: tableFor(shape.model, { source, prefix }) });
  }

  /** Reads a tenant's schema, in joins, subqueries and preloads too. */
  prefix(prefix: string): this {
    return this.#with({ ...this.state, table: { ...this.state.table, prefix: checkPrefix(prefix ?? "") } });
  }

  /** Loads associations with the rows, as the `preload` option does. */
  preload<const P extends T.Preload<M>>(preload: P & NoInfer<T.OnlyKnown<M, P>>): Query<M, T.WithPreloads<O, M, P>, J> {
    return this.#with(withPreload(this.state, preload)) as never;
  }

  /** The statement that `all` and `one` send for this query. */
  toSql(): Statement {
    requireWholeRows(this.state);
    return this.#compiler.toStatement(this.state);
  }

  /** Names a subquery that selects one value, for the select list of another query. */
  as<Alias extends string>(alias: Alias | Expression<unknown>): AliasedSelectQueryBuilder<O, Alias> {
    return expression<O>(this.toOperationNode()).as(alias as Alias) as AliasedSelectQueryBuilder<O, Alias>;
  }

  toOperationNode(): SelectQueryNode {
    return this.#compiler.toSubquery(this.state);
  }

  #references(items: unknown): string[] {
    return [items].flat().map((item) => reference(this.state, item));
  }

  #build(change: (builder: Builder) => Builder): this {
    return this.#with({ ...this.state, builder: change(this.state.builder) });
  }

  #with(state: QueryState): this {
    return new Query(state, this.#compiler) as this;
  }
}
