import { partRows } from "../../catalog/version-rows.js";
import type { QualifiedName, Sql, TopLevel } from "../../schema/common.js";
import { relationId } from "../../schema/id-formats.js";
import { qualifiedName } from "../../schema/quote.js";
import type { KindType } from "../type.js";

export interface Statistics extends TopLevel {
  kind: "statistics";
  table: QualifiedName;
  /** Sorted. */
  columns?: string[];
  expressions?: Sql[];
  /** Sorted; left out when it has all three. */
  kinds?: ("dependencies" | "mcv" | "ndistinct")[];
  target?: number;
}

export const statistics: KindType<Statistics> = {
  id: (statistics) => `statistics:${qualifiedName(statistics)}`,
  parent: ({ table }) => relationId(table.schema, table.name),
  place: ({ table }) => table,
  versionRows: [partRows("pg_statistic_ext", "stxrelid")],
};
