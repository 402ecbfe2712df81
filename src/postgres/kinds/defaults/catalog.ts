import { defaultProbe, type Probe, queryProbe } from "../../catalog/probes.js";
import { byRelation, type DependentRows, type Reader } from "../../catalog/reader.js";
import { addresses, TABLE_COLUMNS } from "../../catalog/sql-fragments.js";
import { type Lookup, tableOf } from "../../plan/lookup.js";
import { quoteName, tableName } from "../../schema/quote.js";
import { unwrap } from "../../schema/text.js";
import type { Default } from "./type.js";

function expressionProbe(columnDefault: Default, live: Lookup): Probe {
  const { name, expression } = columnDefault;
  const type = live.column(tableOf(columnDefault), name)?.type;
  if (type) return defaultProbe(expression, type);
  // The columns of a view are not objects, so the type comes from selecting the column.
  const ofView = `(SELECT ${quoteName(name)} FROM ${tableName(columnDefault)})`;
  return queryProbe(`SELECT coalesce((${expression}\n), ${ofView}) AS value`);
}

export const IN_PG_ATTRDEF: DependentRows = byRelation("pg_attrdef", "adrelid");

export const columnDefault: Reader<"default"> = {
  query: (scope) => `
    SELECT ${TABLE_COLUMNS}, a.attname AS name, pg_get_expr(d.adbin, d.adrelid) AS expression,
      ${addresses(["pg_attrdef", "d.oid"])}
    FROM pg_attrdef d JOIN pg_class c ON c.oid = d.adrelid
      JOIN pg_attribute a ON a.attrelid = d.adrelid AND a.attnum = d.adnum
    WHERE d.adrelid = ANY (${scope.relations}) AND a.attgenerated = '' ORDER BY c.oid, a.attnum`,
  refine: (found) => ({ ...found, expression: unwrap(found.expression) }),
  probes: { expression: expressionProbe },
  dependents: [IN_PG_ATTRDEF],
};
