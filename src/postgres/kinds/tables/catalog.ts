import { copyOf, PROBED_RELATION, type Probe } from "../../catalog/probes.js";
import { IN_PG_CLASS, IN_PG_TYPE, type Reader } from "../../catalog/reader.js";
import {
  addresses,
  comment,
  decode,
  owner,
  RELATION_ADDRESSES,
  RELATION_COLUMNS,
  relationName,
  STORAGE_PARAMETERS,
} from "../../catalog/sql-fragments.js";
import type { ObjectOf } from "../../schema/objects.js";

function partitionKeyProbe(table: ObjectOf<"table">): Probe | undefined {
  if (table.partitionBy === undefined) return undefined;
  const read = `SELECT pg_get_partkeydef(${PROBED_RELATION})`;
  return { before: `${copyOf(table)} PARTITION BY `, text: table.partitionBy, after: "", read, repeats: true };
}

export const table: Reader<"table"> = {
  query: (scope) => `
    SELECT ${RELATION_COLUMNS}, c.relpersistence = 'u' AS unlogged, ${STORAGE_PARAMETERS} AS parameters,
      ${decode("c.relreplident", { f: "full", n: "nothing" })} AS "replicaIdentity",
      c.relrowsecurity AS "rowSecurity", c.relforcerowsecurity AS "forceRowSecurity",
      CASE WHEN c.relkind = 'p' THEN pg_get_partkeydef(c.oid) END AS "partitionBy",
      (SELECT json_agg(${relationName("i.inhparent")} ORDER BY i.inhseqno)
        FROM pg_inherits i WHERE i.inhrelid = c.oid AND NOT c.relispartition) AS inherits,
      ${comment("pg_class", "c.oid")} AS comment, ${owner("c.relowner")}, ${addresses(...RELATION_ADDRESSES)}
    FROM pg_class c WHERE c.oid = ANY (${scope.relations}) AND c.relkind IN ('r', 'p') ORDER BY 1, 2`,
  probes: { partitionBy: partitionKeyProbe },
  dependents: [IN_PG_CLASS, IN_PG_TYPE],
};
