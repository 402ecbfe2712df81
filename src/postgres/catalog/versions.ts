import type { Connection } from "../connection/connection.js";
import { KINDS } from "../kinds/types.js";
import { relationId } from "../schema/ids.js";
import { type Extent, readCatalog, type Scope, scopeOf } from "./scope.js";
import { CHOSEN, type VersionRows } from "./version-rows.js";

/**
 * Every change to a catalog row gives it a new, higher `xmin`. So while the count and the sum of those stay the
 * same for a table's rows, nothing about the table has changed, and it need not be read.
 */
export interface CatalogVersions {
  /** By the id of each table. */
  tables: ReadonlyMap<string, string>;
  /** One version for all objects that belong to no table. */
  rest: string;
}

const VERSION = "count(*) || ':' || coalesce(sum(xid::text::bigint), 0)";

function rowsOf(of: VersionRows["of"]): string {
  const rows = Object.values(KINDS).flatMap((kind) => kind.versionRows.filter((each) => each.of === of));
  return [...new Set(rows.map(({ query }) => query))].join("\nUNION ALL ");
}

function relationQuery(scope: Scope): string {
  return `
    WITH chosen AS MATERIALIZED (SELECT c.oid, c.xmin AS xid, c.relname, c.relnamespace, c.relkind, c.reltoastrelid
      FROM pg_class c WHERE c.oid = ANY (${scope.relations} || ARRAY(SELECT oid FROM pg_class
        WHERE relkind = 'c' AND relnamespace = ANY (${scope.schemas})))),
    indexes AS MATERIALIZED (SELECT indrelid, indexrelid, xmin AS xid FROM pg_index WHERE indrelid = ${CHOSEN}),
    parts AS MATERIALIZED (
      SELECT oid AS relation, oid AS part, xid FROM chosen
      UNION ALL ${rowsOf("part")})
    SELECT (SELECT nspname FROM pg_namespace WHERE oid = max(space)) AS schema, max(name) AS name,
      bool_or(is_table) AS "isTable", relation || ':' || ${VERSION} AS version
    FROM (
      SELECT oid, xid, relnamespace::bigint, relname::text, relkind IN ('r', 'p') FROM chosen
      UNION ALL SELECT relation, xid, NULL, NULL, NULL FROM (
        SELECT relation, xid FROM parts
        UNION ALL ${rowsOf("detail")}
        UNION ALL SELECT c.oid, (SELECT xmin FROM pg_class WHERE oid = c.reltoastrelid) FROM chosen c WHERE c.reltoastrelid <> 0
        UNION ALL SELECT relation, (SELECT xmin FROM pg_class WHERE oid = part) FROM parts WHERE part <> relation
        UNION ALL SELECT p.relation, d.xmin FROM parts p,
          LATERAL (SELECT xmin FROM pg_description WHERE objoid = p.part OFFSET 0) d) details
    ) xids(relation, xid, space, name, is_table)
    GROUP BY relation HAVING max(name) IS NOT NULL`;
}

function restQuery(schemas: string): string {
  return `
    WITH chosen AS MATERIALIZED (SELECT unnest(${schemas}) AS oid),
    parts(oid, xid) AS MATERIALIZED (${rowsOf("database")})
    SELECT ${VERSION} || ':' || (SELECT md5(string_agg(oid || rolname, ',' ORDER BY oid)) FROM pg_roles) AS version
    FROM (SELECT xid FROM parts UNION ALL SELECT d.xmin FROM parts p,
      LATERAL (SELECT xmin FROM pg_description WHERE objoid = p.oid OFFSET 0) d) xids`;
}

/** Reads the versions in one round trip, inside the caller's transaction. */
export async function readCatalogVersions(connection: Connection, extent: Extent): Promise<CatalogVersions> {
  const scope = scopeOf(connection, extent);
  const [relations = [], [rest] = []] = await readCatalog<{
    schema: string;
    name: string;
    isTable: boolean;
    version: string;
  }>(connection, [relationQuery(scope), restQuery(scope.schemas)], scope);
  const tables = relations
    .filter((row) => row.isTable)
    .map((row) => [relationId(row.schema, row.name), row.version] as const);
  const others = relations.filter((row) => !row.isTable).map((row) => row.version);
  return { tables: new Map(tables), rest: [connection.server.version, rest?.version, ...others.sort()].join(" ") };
}
