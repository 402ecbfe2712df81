import { tidy } from "../../../core/compare.js";
import { copyOf, type Probe, rowProbe } from "../../catalog/probes.js";
import { IN_PG_CLASS, type Reader } from "../../catalog/reader.js";
import type { Scope } from "../../catalog/scope.js";
import {
  addresses,
  collationName,
  columnNames,
  comment,
  opclassName,
  TABLE_COLUMNS,
} from "../../catalog/sql-fragments.js";
import { tableOf } from "../../plan/lookup.js";
import type { Exclusion, Index, IndexKey, ObjectOf } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import { outline, unwrap } from "../../schema/text.js";
import { keyList } from "./definition.js";

export const INDEXES = "pg_index i JOIN pg_class x ON x.oid = i.indexrelid JOIN pg_class c ON c.oid = i.indrelid";

export const INDEX_COLUMNS = `${TABLE_COLUMNS}, x.relname AS name, x.oid::bigint::float8 AS position,
  ${columnNames("i.indrelid", "(i.indkey::smallint[])[i.indnkeyatts:]")} AS include,
  to_json(x.reloptions) AS parameters, i.indisreplident AS "replicaIdentity", i.indisclustered AS clustered,
  (SELECT (SELECT relname FROM pg_class WHERE oid = inhparent) FROM pg_inherits WHERE inhrelid = x.oid) AS "partOf"`;

export const nullsNotDistinct = (scope: Scope): string =>
  `${scope.version >= 150000 ? "i.indnullsnotdistinct" : "false"} AS "nullsNotDistinct"`;

export function keysAndPredicate(operator: string): string {
  return `(SELECT nullif(amname, 'btree') FROM pg_am WHERE oid = x.relam) AS method,
    pg_get_expr(i.indpred, i.indrelid) AS where, pg_get_indexdef(x.oid) AS definition,
    (SELECT json_agg(json_build_object(
        'column', (SELECT attname FROM pg_attribute WHERE attrelid = i.indrelid AND attnum = i.indkey[n]),
        'text', pg_get_indexdef(x.oid, n + 1, false), 'options', i.indoption[n], 'operator', ${operator},
        'collation', ${collationName("i.indcollation[n]")}, 'opclass', ${opclassName("i.indclass[n]")}) ORDER BY n)
      FROM generate_series(0, i.indnkeyatts - 1) n) AS keys`;
}

interface KeyRow {
  column: string | null;
  text: string;
  options: number;
  operator: string | null;
  collation: string | null;
  opclass: string;
}

const DESCENDING = 1;
const NULLS_FIRST = 2;

/** The printed keys of `CREATE INDEX name ON table USING method (keys) ...`. */
function printedKeys(definition: string): string[] {
  const shape = outline(definition);
  const list = definition.slice(shape.indexOf("(") + 1, shape.indexOf(")"));
  let start = 0;
  return outline(list)
    .split(", ")
    .map(({ length }) => {
      start += length + ", ".length;
      return list.slice(start - length - ", ".length, start - ", ".length);
    });
}

/** Only `pg_get_indexdef` tells whether a collation or an operator class is the default: it leaves a default out. */
function readKey(row: KeyRow, printed: string): IndexKey {
  let rest = printed.slice(row.text.length);
  const collate = ` COLLATE ${row.collation}`;
  const hasCollation = rest.startsWith(collate);
  if (hasCollation) rest = rest.slice(collate.length);
  const parametersEnd = outline(rest).indexOf(")") + 1;
  const opclass = parametersEnd > 0 ? rest.slice(1, parametersEnd) : rest.startsWith(` ${row.opclass}`) && row.opclass;
  const descending = (row.options & DESCENDING) !== 0;
  const nullsFirst = (row.options & NULLS_FIRST) !== 0;
  return tidy({
    column: row.column,
    expression: row.column === null && unwrap(unwrap(row.text)),
    collation: hasCollation && row.collation,
    opclass,
    descending,
    nulls: nullsFirst !== descending && (nullsFirst ? "first" : "last"),
    operator: row.operator,
  });
}

export function withKeys<T extends Index | Exclusion>(found: T): T {
  const { definition, keys, ...rest } = found as unknown as { definition: string; keys: KeyRow[] };
  const printed = printedKeys(definition);
  return tidy({
    ...rest,
    keys: keys.map((row, at) => readKey(row, printed[at] ?? "")),
    where: found.where && unwrap(found.where),
  });
}

/** The probe is a plain index, which has no exclusion operators. They are appended to the result as a comment. */
export function keysProbe(object: ObjectOf<"index" | "exclusion">): Probe {
  const plain = {
    ...object,
    kind: "index",
    keys: object.keys.map((key) => ({ ...key, operator: undefined })),
  } as const;
  const operators = object.keys.map((key) => ("operator" in key ? key.operator : "")).join(" ");
  const definition = "pg_get_indexdef('pg_temp.moult_probe_index'::regclass)";
  return {
    before: `${copyOf(tableOf(object))}; CREATE INDEX moult_probe_index ON pg_temp.moult_probe `,
    text: keyList(plain),
    after: "",
    read: `SELECT substr(${definition}, strpos(${definition}, 'USING ')) || ${quoteText(` /* ${operators.replaceAll("/", "|")} */`)}`,
    repeats: true,
  };
}

export const index: Reader<"index"> = {
  query: (scope) => `
    SELECT ${INDEX_COLUMNS}, ${keysAndPredicate("NULL")}, i.indisunique AS unique, ${nullsNotDistinct(scope)},
      NOT i.indisvalid AND x.relkind = 'i' AS invalid,
      (SELECT json_agg(json_build_array(attnum, attstattarget) ORDER BY attnum)
        FROM pg_attribute WHERE attrelid = x.oid AND attstattarget >= 0) AS statistics,
      ${comment("pg_class", "x.oid")} AS comment, ${addresses(["pg_class", "x.oid"])}
    FROM ${INDEXES}
    WHERE i.indrelid = ANY (${scope.relations}) AND NOT EXISTS (SELECT FROM pg_constraint
      WHERE conrelid = i.indrelid AND conindid = i.indexrelid AND contype IN ('p', 'u', 'x') OFFSET 0)
    ORDER BY 1, 2, 3`,
  refine: withKeys,
  probes: { keys: keysProbe, where: (index) => rowProbe(index.where, index) },
  dependents: [IN_PG_CLASS],
};
