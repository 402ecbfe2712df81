import { tagged } from "../declaration.js";
import type { RelationOptions } from "../options/table-options.js";
import type { SqlFragment } from "../sql.js";

export interface ViewOptions extends Omit<RelationOptions, "indexes" | "statistics"> {
  checkOption?: "local" | "cascaded";
  columns?: Readonly<Record<string, { default?: unknown; comment?: string }>>;
}

export interface MaterializedViewOptions extends Omit<RelationOptions, "triggers" | "rules"> {
  /** Creates it empty, for a later `REFRESH MATERIALIZED VIEW`. */
  withNoData?: boolean;
  columns?: Readonly<Record<string, { comment?: string }>>;
}

export interface View {
  readonly kind: "view";
  readonly name: string;
  readonly materialized: boolean;
  readonly query: SqlFragment;
  readonly options: ViewOptions & MaterializedViewOptions;
}

/**
 * A view. What it depends on is found from its query.
 *
 * @example
 * export const PublicPosts = view("public_posts", sql`select id, title from ${Post} where public`);
 */
export function view(name: string, query: SqlFragment, options: ViewOptions = {}): View {
  return tagged({ kind: "view", name, materialized: false, query, options });
}

/**
 * A materialized view. Its indexes name its columns.
 *
 * @example
 * materializedView("rain", sql`select city, sum(prcp) from weather group by city`, { indexes: [index("city")] });
 */
export function materializedView(name: string, query: SqlFragment, options: MaterializedViewOptions = {}): View {
  return tagged({ kind: "view", name, materialized: true, query, options });
}
