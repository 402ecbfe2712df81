import { unwrap } from "../../schema/text.js";
import { normalizeType } from "../../schema/types.js";
import { standsAlone } from "../scope.js";
import {
  addresses,
  chosenCollation,
  comment,
  decode,
  owner,
  RELATION_ADDRESSES,
  type Reader,
  relationName,
  STORAGE_PARAMETERS,
  schemaName,
  TABLE_PART,
} from "./reader.js";

const RELATION = `${schemaName("c.relnamespace")} AS schema, c.relname AS name`;

/** Needs `pg_sequence s`. */
const SEQUENCE_OPTIONS = `json_strip_nulls(json_build_object('start', s.seqstart::text,
  'increment', s.seqincrement::text, 'min', s.seqmin::text, 'max', s.seqmax::text, 'cache', s.seqcache::text,
  'cycle', nullif(s.seqcycle, false)))`;

export const table: Reader<"table"> = {
  query: (scope) => `
    SELECT ${RELATION}, c.relpersistence = 'u' AS unlogged, ${STORAGE_PARAMETERS} AS parameters,
      ${decode("c.relreplident", { f: "full", n: "nothing" })} AS "replicaIdentity",
      c.relrowsecurity AS "rowSecurity", c.relforcerowsecurity AS "forceRowSecurity",
      CASE WHEN c.relkind = 'p' THEN pg_get_partkeydef(c.oid) END AS "partitionBy",
      (SELECT json_agg(${relationName("i.inhparent")} ORDER BY i.inhseqno)
        FROM pg_inherits i WHERE i.inhrelid = c.oid AND NOT c.relispartition) AS inherits,
      ${comment("pg_class", "c.oid")} AS comment, ${owner("c.relowner")}, ${addresses(...RELATION_ADDRESSES)}
    FROM pg_class c WHERE c.oid = ANY (${scope.relations}) AND c.relkind IN ('r', 'p') ORDER BY 1, 2`,
};

export const partition: Reader<"partition"> = {
  query: (scope) => `
    SELECT ${RELATION}, ${relationName("(SELECT inhparent FROM pg_inherits WHERE inhrelid = c.oid)")} AS parent,
      pg_get_expr(c.relpartbound, c.oid) AS bound
    FROM pg_class c WHERE c.oid = ANY (${scope.relations}) AND c.relispartition ORDER BY 1, 2`,
};

/** A partition shares the identity of its parent from 17 on, and has no sequence of its own. */
const IDENTITY_SEQUENCE = `(SELECT d.objid FROM pg_depend d
  WHERE a.attidentity <> '' AND d.refclassid = 'pg_class'::regclass AND d.refobjid = a.attrelid
    AND d.refobjsubid = a.attnum AND d.classid = 'pg_class'::regclass AND d.deptype = 'i')`;

const GENERATION = `(SELECT oid FROM pg_attrdef
  WHERE a.attgenerated <> '' AND adrelid = a.attrelid AND adnum = a.attnum)`;

const STORAGE = decode("nullif(a.attstorage, (SELECT typstorage FROM pg_type WHERE oid = a.atttypid))", {
  p: "plain",
  e: "external",
  x: "extended",
  m: "main",
});

/** PostgreSQL 19 keeps a counter of its own, `pg_attver`, among the options of every column. */
const COLUMN_PARAMETERS =
  "(SELECT json_agg(option) FROM unnest(a.attoptions) option WHERE NOT starts_with(option, 'pg_'))";

export const column: Reader<"column"> = {
  query: (scope) => `
    SELECT ${TABLE_PART}, a.attname AS name, format_type(a.atttypid, a.atttypmod) AS type,
      ${chosenCollation("a.attcollation", "a.atttypid")} AS collation, a.attnotnull AS "notNull",
      CASE WHEN a.attidentity <> '' THEN (SELECT json_strip_nulls(json_build_object(
          'always', nullif(a.attidentity = 'a', false), 'options', ${SEQUENCE_OPTIONS},
          'sequence', (SELECT relname FROM pg_class WHERE oid = s.seqrelid),
          'comment', ${comment("pg_class", "s.seqrelid")}))
        FROM pg_sequence s WHERE s.seqrelid = ${IDENTITY_SEQUENCE}) END AS identity,
      CASE WHEN a.attgenerated <> '' THEN
        (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE oid = ${GENERATION}) END AS generated,
      a.attgenerated = 'v' AS virtual, ${STORAGE} AS storage,
      ${decode("a.attcompression", { p: "pglz", l: "lz4" })} AS compression,
      nullif(a.attstattarget, -1)::integer AS statistics, ${COLUMN_PARAMETERS} AS parameters,
      CASE WHEN a.attinhcount = 0 THEN NULL WHEN a.attislocal THEN 'also' ELSE 'only' END AS inherited,
      ${comment("pg_class", "a.attrelid", "a.attnum")} AS comment, a.attnum::integer AS position,
      ${addresses(["pg_class", "a.attrelid", "a.attnum"], ["pg_class", IDENTITY_SEQUENCE], ["pg_attrdef", GENERATION])}
    FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
    WHERE c.oid = ANY (${scope.relations}) AND c.relkind IN ('r', 'p') AND a.attnum > 0 AND NOT a.attisdropped
    ORDER BY c.oid, a.attnum`,
  refine: (found, scope) => ({
    ...found,
    type: normalizeType(found.type, scope.defaultSchema),
    ...(found.generated && { generated: unwrap(found.generated) }),
  }),
};

export const columnDefault: Reader<"default"> = {
  query: (scope) => `
    SELECT ${TABLE_PART}, a.attname AS name, pg_get_expr(d.adbin, d.adrelid) AS expression,
      ${addresses(["pg_attrdef", "d.oid"])}
    FROM pg_attrdef d JOIN pg_class c ON c.oid = d.adrelid
      JOIN pg_attribute a ON a.attrelid = d.adrelid AND a.attnum = d.adnum
    WHERE d.adrelid = ANY (${scope.relations}) AND a.attgenerated = '' ORDER BY c.oid, a.attnum`,
  refine: (found) => ({ ...found, expression: unwrap(found.expression) }),
};

export const sequence: Reader<"sequence"> = {
  query: (scope) => `
    SELECT ${RELATION}, format_type(s.seqtypid, NULL) AS type, ${SEQUENCE_OPTIONS} AS options,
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
};

const VIEW_RULE = "(SELECT oid FROM pg_rewrite WHERE ev_class = c.oid AND rulename = '_RETURN')";

export const view: Reader<"view"> = {
  query: (scope) => `
    SELECT ${RELATION}, c.relkind = 'm' AS materialized, pg_get_viewdef(c.oid) AS query,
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
};
