import { queryProbe } from "../../catalog/probes.js";
import { IN_PG_CLASS, IN_PG_TYPE, type Reader } from "../../catalog/reader.js";
import {
  addresses,
  comment,
  owner,
  RELATION_ADDRESSES,
  RELATION_COLUMNS,
  STORAGE_PARAMETERS,
} from "../../catalog/sql-fragments.js";
import { IN_PG_REWRITE } from "../triggers/catalog.js";

const VIEW_RULE = "(SELECT oid FROM pg_rewrite WHERE ev_class = c.oid AND rulename = '_RETURN')";

export const view: Reader<"view"> = {
  query: (scope) => `
    SELECT ${RELATION_COLUMNS}, c.relkind = 'm' AS materialized, pg_get_viewdef(c.oid) AS query,
      ${STORAGE_PARAMETERS} AS parameters, c.relkind = 'm' AND c.relispopulated AS populated,
      (SELECT json_agg(json_build_array(a.attname, d.description)) FROM pg_attribute a JOIN pg_description d
          ON d.objoid = a.attrelid AND d.classoid = 'pg_class'::regclass AND d.objsubid = a.attnum
        WHERE a.attrelid = c.oid) AS "columnComments",
      ${comment("pg_class", "c.oid")} AS comment, ${owner("c.relowner")},
      ${addresses(...RELATION_ADDRESSES, ["pg_rewrite", VIEW_RULE])}
    FROM pg_class c WHERE c.oid = ANY (${scope.relations}) AND c.relkind IN ('v', 'm') ORDER BY 1, 2`,
  refine(found) {
    const isCheckOption = (parameter: string): number => Number(parameter.startsWith("check_option="));
    found.parameters?.sort((a, b) => isCheckOption(a) - isCheckOption(b));
    found.columnComments?.sort(([a], [b]) => (a < b ? -1 : 1));
    return { ...found, query: found.query.trim().slice(0, -";".length) };
  },
  probes: { query: (view) => queryProbe(view.query) },
  dependents: [IN_PG_CLASS, IN_PG_TYPE, IN_PG_REWRITE],
};
