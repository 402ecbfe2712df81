import { sql } from "kysely";
import { MoultError } from "../../errors.js";
import type { Model } from "../../model/model.js";
import { associationOf } from "../associations.js";
import { type AnyRow, loadRows, tableOf } from "../rows.js";
import { checkPrefix, type Table, type TableOptions, tableFor } from "../shape.js";
import type { AssociationName, Origin, Related, Row, Where } from "../types.js";
import { invalidValue, isRecord, ownValue } from "../values/encode.js";
import { ownerKey, relatedTo } from "./associations.js";
import { column, parameter } from "./nodes.js";
import { Query } from "./query.js";
import { initialState, type QueryState } from "./state.js";

/**
 * Starts a query that belongs to no repo, so that it can be built once and run by any.
 *
 * @example
 * export const published = from(Post).where("public", "=", true);
 */
export function from<M extends Model>(model: M, options?: Where<M>): Query<M> {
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
  const association = associationOf(tableOf(row), name);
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
export function load<M extends Model>(model: M, rawRows: Iterable<object>, options?: Where<M>): Row<M>[] {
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

export function whereEqual(state: QueryState, values: object): QueryState {
  const entries = isRecord(values) ? Object.entries(values) : [];
  if (entries.length === 0) throw invalidValue("getBy", "was given no fields", 'Write it as in { city: "Berlin" }.');
  let { builder } = state;
  for (const [name, value] of entries) {
    const field = state.table.shape.storedField(name);
    const left = column(state.table.alias, field.column);
    builder = builder.where(
      value === null ? sql<boolean>`${left} is null` : sql<boolean>`${left} = ${parameter(field, value)}`,
    );
  }
  return { ...state, builder };
}

/** A primary key as an object of its fields, from that or from its one value. */
export function keyValues({ shape, source }: Table, key: unknown): AnyRow {
  if (shape.key.length === 0) {
    throw new MoultError("no_primary_key", `${source} has no primary key to find a row by.`, {
      hint: "Use getBy, updateAll or deleteAll.",
    });
  }
  const entries = shape.key.map(({ name, label }) => {
    const value = isRecord(key) ? ownValue(key, name) : shape.key.length === 1 ? key : undefined;
    if (value !== undefined && value !== null) return [name, value];
    const names = shape.key.map((field) => field.name).join(", ");
    throw invalidValue(label, "is missing from the key", `Give the key as { ${names} }.`);
  });
  return Object.fromEntries(entries);
}
