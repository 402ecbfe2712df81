import type { Connection } from "../connection/connection.js";
import { relationId } from "../schema/ids.js";
import { type Extent, FIRST_USER_OID, readCatalog, type Scope, scopeOf } from "./scope.js";

/**
 * Every change to a catalog row gives it a new, higher `xmin`. So while the count and the sum of those stay the
 * same for a table's rows, nothing about the table has changed, and it need not be read.
 */
export interface CatalogVersions {
  /** By the id of each table. */
  tables: ReadonlyMap<string, string>;
  /** For all that belongs to no table. */
  rest: string;
}

const VERSION = "count(*) || ':' || coalesce(sum(xid::text::bigint), 0)";

function relationQuery(scope: Scope): string {
  const relations = "ANY (ARRAY(SELECT oid FROM chosen))";
  return `
    WITH chosen AS MATERIALIZED (SELECT c.oid, c.xmin AS xid, c.relname, c.relnamespace, c.relkind, c.reltoastrelid
      FROM pg_class c WHERE c.oid = ANY (${scope.relations} || ARRAY(SELECT oid FROM pg_class
        WHERE relkind = 'c' AND relnamespace = ANY (${scope.schemas})))),
    indexes AS MATERIALIZED (SELECT indrelid, indexrelid, xmin AS xid FROM pg_index WHERE indrelid = ${relations}),
    parts AS MATERIALIZED (
      SELECT oid AS relation, oid AS part, xid FROM chosen
      UNION ALL SELECT indrelid, indexrelid, xid FROM indexes
      UNION ALL SELECT conrelid, oid, xmin FROM pg_constraint WHERE conrelid = ${relations}
      UNION ALL SELECT tgrelid, oid, xmin FROM pg_trigger WHERE tgrelid = ${relations} AND NOT tgisinternal
      UNION ALL SELECT ev_class, oid, xmin FROM pg_rewrite WHERE ev_class = ${relations}
      UNION ALL SELECT polrelid, oid, xmin FROM pg_policy WHERE polrelid = ${relations}
      UNION ALL SELECT stxrelid, oid, xmin FROM pg_statistic_ext WHERE stxrelid = ${relations}
      UNION ALL SELECT d.refobjid, s.seqrelid, s.xmin FROM pg_sequence s, LATERAL (SELECT refobjid FROM pg_depend
        WHERE classid = 'pg_class'::regclass AND objid = s.seqrelid AND refobjsubid > 0 OFFSET 0) d)
    SELECT (SELECT nspname FROM pg_namespace WHERE oid = max(space)) AS schema, max(name) AS name,
      bool_or(is_table) AS "isTable", relation || ':' || ${VERSION} AS version
    FROM (
      SELECT oid, xid, relnamespace::bigint, relname::text, relkind IN ('r', 'p') FROM chosen
      UNION ALL SELECT relation, xid, NULL, NULL, NULL FROM (
        SELECT relation, xid FROM parts
        UNION ALL SELECT attrelid, xmin FROM pg_attribute WHERE attrelid = ${relations} AND attnum > 0
        UNION ALL SELECT adrelid, xmin FROM pg_attrdef WHERE adrelid = ${relations}
        UNION ALL SELECT inhrelid, xmin FROM pg_inherits WHERE inhrelid = ${relations}
        UNION ALL SELECT c.oid, (SELECT xmin FROM pg_class WHERE oid = c.reltoastrelid) FROM chosen c WHERE c.reltoastrelid <> 0
        UNION ALL SELECT relation, (SELECT xmin FROM pg_class WHERE oid = part) FROM parts WHERE part <> relation
        UNION ALL SELECT i.indrelid, a.xmin FROM indexes i,
          LATERAL (SELECT xmin FROM pg_attribute WHERE attrelid = i.indexrelid AND attstattarget >= 0 OFFSET 0) a
        UNION ALL SELECT p.relation, d.xmin FROM parts p,
          LATERAL (SELECT xmin FROM pg_description WHERE objoid = p.part OFFSET 0) d) details
    ) xids(relation, xid, space, name, is_table)
    GROUP BY relation HAVING max(name) IS NOT NULL`;
}

function restQuery(schemas: string): string {
  const chosen = "ANY (ARRAY(SELECT oid FROM chosen))";
  return `
    WITH chosen AS MATERIALIZED (SELECT unnest(${schemas}) AS oid),
    parts AS MATERIALIZED (
      SELECT oid, xmin AS xid FROM pg_namespace WHERE oid = ${chosen}
      UNION ALL SELECT oid, xmin FROM pg_extension
      UNION ALL SELECT oid, xmin FROM pg_default_acl
      UNION ALL SELECT oid, xmin FROM pg_proc WHERE oid >= ${FIRST_USER_OID} AND pronamespace = ${chosen}
      UNION ALL SELECT oid, xmin FROM pg_operator WHERE oid >= ${FIRST_USER_OID} AND oprnamespace = ${chosen}
      UNION ALL SELECT oid, xmin FROM pg_collation WHERE oid >= ${FIRST_USER_OID} AND collnamespace = ${chosen}
      UNION ALL SELECT oid, xmin FROM pg_constraint WHERE conrelid = 0 AND connamespace = ${chosen}
      UNION ALL SELECT oid, xmin FROM pg_type WHERE oid >= ${FIRST_USER_OID} AND typnamespace = ${chosen} AND typtype <> 'b'
        AND (typrelid = 0 OR (SELECT relkind FROM pg_class WHERE oid = typrelid) = 'c')
      UNION ALL SELECT e.oid, e.xmin FROM pg_enum e WHERE (SELECT typnamespace FROM pg_type WHERE oid = e.enumtypid) = ${chosen}
      UNION ALL SELECT c.oid, unnest(ARRAY[c.xmin, (SELECT xmin FROM pg_sequence WHERE seqrelid = c.oid)]) FROM pg_class c
        WHERE c.relkind = 'S' AND c.relnamespace = ${chosen} AND (c.relacl IS NOT NULL OR NOT EXISTS (SELECT FROM pg_depend
          WHERE classid = 'pg_class'::regclass AND objid = c.oid AND refobjsubid > 0 OFFSET 0)))
    SELECT ${VERSION} || ':' || (SELECT md5(string_agg(oid || rolname, ',' ORDER BY oid)) FROM pg_roles) AS version
    FROM (SELECT xid FROM parts UNION ALL SELECT d.xmin FROM parts p,
      LATERAL (SELECT xmin FROM pg_description WHERE objoid = p.oid OFFSET 0) d) xids`;
}

/** Inside the caller's transaction. */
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
