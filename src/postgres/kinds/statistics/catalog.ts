import { tidy } from "../../../core/compare.js";
import { expressionsProbe } from "../../catalog/probes.js";
import type { Reader } from "../../catalog/reader.js";
import {
  addresses,
  columnNames,
  comment,
  decode,
  owner,
  relationName,
  schemaName,
} from "../../catalog/sql-fragments.js";
import { qualifiedName } from "../../schema/quote.js";
import { unwrap } from "../../schema/text.js";

export const statistics: Reader<"statistics"> = {
  query: (scope) => `
    SELECT ${schemaName("s.stxnamespace")} AS schema, s.stxname AS name, ${relationName("s.stxrelid")} AS table,
      ${columnNames("s.stxrelid", "s.stxkeys::smallint[]")} AS columns,
      to_json(pg_get_statisticsobjdef_expressions(s.oid)) AS expressions,
      (SELECT json_agg(${decode("kind", { d: "ndistinct", f: "dependencies", m: "mcv" })})
        FROM unnest(s.stxkind) kind WHERE kind <> 'e' HAVING count(*) < 3) AS kinds,
      nullif(s.stxstattarget, -1)::integer AS target, ${comment("pg_statistic_ext", "s.oid")} AS comment,
      ${owner("s.stxowner")}, ${addresses(["pg_statistic_ext", "s.oid"])}
    FROM pg_statistic_ext s WHERE s.stxrelid = ANY (${scope.relations}) ORDER BY 1, 2`,
  refine: (found) =>
    tidy({
      ...found,
      columns: found.columns?.toSorted(),
      expressions: found.expressions?.map(unwrap),
      kinds: found.kinds?.toSorted(),
    }),
  probes: {
    expressions: ({ expressions, table }) => expressions && expressionsProbe(expressions, qualifiedName(table)),
  },
};
