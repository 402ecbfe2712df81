import type { Model } from "../../model/model.js";
import { associationOf } from "../associations.js";
import { type AnyRow, loadRows, tableOfRow } from "../rows.js";
import { checkPrefix, type Table, type TableOptions, tableFor } from "../shape.js";
import type { AssociationName, Origin, Related, Row, TableChoice } from "../types.js";
import { ownerKey, relatedTo } from "./associations.js";
import { parameter } from "./nodes.js";
import { Query } from "./query.js";
import { initialState, type QueryState } from "./state.js";

/**
 * Starts a query that belongs to no repo, so that it can be built once and run by any.
 *
 * @example
 * export const published = from(Post).where("public", "=", true);
 */
export function from<M extends Model>(model: M, options?: TableChoice<M>): Query<M> {
  return new Query(initialState(tableFor(model, options)));
}

/**
 * The query for one row's association.
 *
 * @example
 * await repo.all(assoc(post, "comments").orderBy("id", "desc").limit(10));
 */
export function assoc<M extends Model, Name extends AssociationName<M>>(
  row: Origin<M>,
  name: Name,
): Query<Related<M, Name>> {
  const association = associationOf(tableOfRow(row), name);
  const values = ownerKey(association, row as unknown as AnyRow);
  const key = association.ownerFields.map((field, index) => parameter(field, values[index]));
  const state = initialState(association.target);
  return new Query({ ...state, builder: state.builder.where(relatedTo(association, key)) });
}

/**
 * Makes rows of a model from those of raw SQL, as `repo.query`, `pg` or PGlite give them.
 *
 * @example
 * const posts = load(Post, (await pool.query("select * from posts")).rows);
 */
export function load<M extends Model>(model: M, rawRows: Iterable<object>, options?: TableChoice<M>): Row<M>[] {
  return loadRows(tableFor(model, options), rawRows) as unknown as Row<M>[];
}

/** A call's own prefix comes first, then that of the query or the row, then the repo's. */
export function relocate(table: Table, options: TableOptions, repoPrefix: string | undefined): Table {
  const prefix = checkPrefix(options.prefix) ?? table.prefix ?? repoPrefix;
  return options.source === undefined ? { ...table, prefix } : tableFor(table.shape.model, { ...options, prefix });
}

export function stateOf(queryable: unknown, options: TableOptions, repoPrefix: string | undefined): QueryState {
  const state = queryable instanceof Query ? queryable.state : initialState(tableFor(queryable, options));
  return { ...state, table: relocate(state.table, options, repoPrefix) };
}
