import { FIRST_USER_OID } from "./scope.js";

/**
 * A query for catalog rows that count towards the catalog version (see versions.ts). Kinds that share a catalog give
 * the same query, and it runs once. `of` says which version the rows count towards, and which columns they have:
 *
 * - `part`: that of a relation. Its OID, the row's own OID and `xmin`. The row's comment is counted too.
 * - `detail`: that of a relation, for rows that have no OID. The relation's OID and `xmin`.
 * - `database`: the one for all that belongs to no table. The row's OID and `xmin`. Its comment is counted too.
 *
 * The `pg_class` rows of tables, views and composite types are always counted. They are in the CTE `chosen`, and
 * their `pg_index` rows in `indexes`. For `database`, `chosen` holds the schemas.
 */
export interface VersionRows {
  of: "part" | "detail" | "database";
  query: string;
}

/** For `oid = ${CHOSEN}`: any of the relations being read, or for `database` any of the schemas. */
export const CHOSEN = "ANY (ARRAY(SELECT oid FROM chosen))";

/** The rows of a catalog that belong to a relation and have an OID. */
export function partRows(catalog: string, relationColumn: string, condition = "true"): VersionRows {
  const where = `${relationColumn} = ${CHOSEN} AND ${condition}`;
  return { of: "part", query: `SELECT ${relationColumn}, oid, xmin FROM ${catalog} WHERE ${where}` };
}

/** The rows of a catalog that belong to a relation, and need no lookup of a comment. */
export function detailRows(catalog: string, relationColumn: string, condition = "true"): VersionRows {
  const where = `${relationColumn} = ${CHOSEN} AND ${condition}`;
  return { of: "detail", query: `SELECT ${relationColumn}, xmin FROM ${catalog} WHERE ${where}` };
}

/** The rows of a catalog that belong to no table. */
export function databaseRows(catalog: string, condition = "true"): VersionRows {
  return { of: "database", query: `SELECT oid, xmin FROM ${catalog} WHERE ${condition}` };
}

/** The rows of a catalog that users have made in the schemas that are being read. */
export function schemaRows(catalog: string, schemaColumn: string, condition = "true"): VersionRows {
  return databaseRows(catalog, `oid >= ${FIRST_USER_OID} AND ${schemaColumn} = ${CHOSEN} AND ${condition}`);
}

/** Enums, domains, composite types and ranges. Array types and the row types of tables are left out. */
export const TYPE_ROWS: VersionRows = schemaRows(
  "pg_type",
  "typnamespace",
  "typtype <> 'b' AND (typrelid = 0 OR (SELECT relkind FROM pg_class WHERE oid = typrelid) = 'c')",
);
