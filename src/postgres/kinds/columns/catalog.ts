import { columnProbe, rowProbe, typeProbe } from "../../catalog/probes.js";
import { IN_PG_CLASS, type Reader } from "../../catalog/reader.js";
import { addresses, chosenCollation, comment, decode, TABLE_COLUMNS } from "../../catalog/sql-fragments.js";
import { unwrap } from "../../schema/text.js";
import { normalizeType } from "../../schema/types.js";
import { IN_PG_ATTRDEF } from "../defaults/catalog.js";
import { SEQUENCE_OPTIONS } from "../sequences/catalog.js";

/** A partition shares the identity of its parent from PostgreSQL 17 on, and has no sequence of its own. */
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
    SELECT ${TABLE_COLUMNS}, a.attname AS name, format_type(a.atttypid, a.atttypmod) AS type,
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
  probes: {
    type: typeProbe,
    collation: (column) => columnProbe(column, "attcollation"),
    storage: (column) => columnProbe(column, "attstorage"),
    generated: (column) => rowProbe(column.generated, column),
  },
  dependents: [IN_PG_CLASS, IN_PG_ATTRDEF],
};
