import { copyOf, type Probe } from "../../catalog/probes.js";
import { IN_PG_CLASS, type Reader } from "../../catalog/reader.js";
import { RELATION_COLUMNS, relationName } from "../../catalog/sql-fragments.js";
import type { Lookup } from "../../plan/lookup.js";
import type { ObjectOf } from "../../schema/objects.js";

function boundProbe(partition: ObjectOf<"partition">, live: Lookup): Probe {
  const parent = `${copyOf(partition.parent)} PARTITION BY ${live.table(partition.parent)?.partitionBy}`;
  return {
    before: `${parent}; CREATE TEMPORARY TABLE moult_probe_part PARTITION OF pg_temp.moult_probe `,
    text: partition.bound,
    after: "",
    read: "SELECT pg_get_expr(relpartbound, oid) FROM pg_class WHERE oid = 'pg_temp.moult_probe_part'::regclass",
    repeats: true,
  };
}

export const partition: Reader<"partition"> = {
  query: (scope) => `
    SELECT ${RELATION_COLUMNS}, ${relationName("(SELECT inhparent FROM pg_inherits WHERE inhrelid = c.oid)")} AS parent,
      pg_get_expr(c.relpartbound, c.oid) AS bound
    FROM pg_class c WHERE c.oid = ANY (${scope.relations}) AND c.relispartition ORDER BY 1, 2`,
  probes: { bound: boundProbe },
  dependents: [IN_PG_CLASS],
};
