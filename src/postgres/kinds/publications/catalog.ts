import { tidy } from "../../../core/compare.js";
import type { Reader } from "../../catalog/reader.js";
import type { Scope } from "../../catalog/scope.js";
import { addresses, columnNames, owner, TABLE_COLUMNS } from "../../catalog/sql-fragments.js";
import { unwrap } from "../../schema/text.js";

/** Column lists and row filters came with PostgreSQL 15. */
function columnsAndFilter({ version }: Scope): string {
  if (version < 150000) return "NULL AS columns";
  return `${columnNames("r.prrelid", "r.prattrs::smallint[]")} AS columns, pg_get_expr(r.prqual, r.prrelid) AS where`;
}

/** The observed owner is that of the publication. */
export const publicationTable: Reader<"publicationTable"> = {
  query: (scope) => `
    SELECT ${TABLE_COLUMNS}, p.pubname AS name, ${columnsAndFilter(scope)}, p.puballtables AS excepted,
      ${owner("p.pubowner")}, ${addresses(["pg_publication_rel", "r.oid"])}
    FROM pg_publication_rel r JOIN pg_publication p ON p.oid = r.prpubid JOIN pg_class c ON c.oid = r.prrelid
    WHERE r.prrelid = ANY (${scope.relations}) ORDER BY 1, 2, 3`,
  refine: (found) => tidy({ ...found, where: found.where && unwrap(found.where) }),
  probes: {},
};
