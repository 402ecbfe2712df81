import { IN_PG_CLASS, type Reader } from "../../catalog/reader.js";
import { standsAlone } from "../../catalog/scope.js";
import { addresses, comment, owner, RELATION_COLUMNS } from "../../catalog/sql-fragments.js";

/** For a query that has `pg_sequence s` in its FROM list. */
export const SEQUENCE_OPTIONS = `json_strip_nulls(json_build_object('start', s.seqstart::text,
  'increment', s.seqincrement::text, 'min', s.seqmin::text, 'max', s.seqmax::text, 'cache', s.seqcache::text,
  'cycle', nullif(s.seqcycle, false)))`;

export const sequence: Reader<"sequence"> = {
  query: (scope) => `
    SELECT ${RELATION_COLUMNS}, format_type(s.seqtypid, NULL) AS type, ${SEQUENCE_OPTIONS} AS options,
      c.relpersistence = 'u' AS unlogged,
      (SELECT json_build_object('table', (SELECT relname FROM pg_class WHERE oid = a.attrelid), 'column', a.attname)
        FROM pg_attribute a WHERE a.attrelid = d.refobjid AND a.attnum = d.refobjsubid) AS "ownedBy",
      ${comment("pg_class", "c.oid")} AS comment, ${owner("c.relowner")}, ${addresses(["pg_class", "c.oid"])}
    FROM pg_sequence s JOIN pg_class c ON c.oid = s.seqrelid
      LEFT JOIN pg_depend d ON d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'a'
        AND d.refclassid = 'pg_class'::regclass
    WHERE c.relnamespace = ANY (${scope.schemas}) AND ${standsAlone("pg_class", "c.oid")}
      AND (d.refobjid IS NULL OR d.refobjid IN (SELECT unnest(${scope.relations})))
    ORDER BY 1, 2`,
  probes: {},
  dependents: [IN_PG_CLASS],
};
