import { associationOf, ownerKey } from "../associations.js";
import { type AnyRow, tableOfRow } from "../rows.js";
import { checkPrefix, type Table, type TableOptions, tableFor } from "../shape.js";
import { Query } from "./query.js";
import { initialState, type QueryState } from "./state.js";

/** The query for the related rows of one row. */
export function associationState(row: unknown, name: string): QueryState {
  const association = associationOf(tableOfRow(row), name);
  return { ...initialState(association.target), owner: { association, key: ownerKey(association, row as AnyRow) } };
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
