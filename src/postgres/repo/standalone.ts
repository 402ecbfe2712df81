import type { Model } from "../../model/model.js";
import { Query } from "../../repo/query/query.js";
import { associationState } from "../../repo/query/start.js";
import { initialState } from "../../repo/query/state.js";
import { loadRows } from "../../repo/rows.js";
import { tableFor } from "../../repo/shape.js";
import type { AssociationName, Origin, Related, Row, TableChoice } from "../../repo/types.js";
import { compiler } from "./query/select.js";
import { fromRaw } from "./values/raw.js";

/**
 * Starts a query that belongs to no repo, so that it can be built once and run by any.
 *
 * @example
 * export const published = from(Post).where("public", "=", true);
 */
export function from<M extends Model>(model: M, options?: TableChoice<M>): Query<M> {
  return new Query(initialState(tableFor(model, options)), compiler);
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
  return new Query(associationState(row, name), compiler);
}

/**
 * Makes rows of a model from those of raw SQL, as `repo.query`, `pg` or PGlite give them.
 *
 * @example
 * const posts = load(Post, (await pool.query("select * from posts")).rows);
 */
export function load<M extends Model>(model: M, rawRows: Iterable<object>, options?: TableChoice<M>): Row<M>[] {
  return loadRows(tableFor(model, options), rawRows, fromRaw) as unknown as Row<M>[];
}
