import { tidy } from "../../schema/compare.js";
import { defaultMultirangeName } from "../../schema/names.js";
import type { CompositeAttribute } from "../../schema/objects.js";
import { unwrap } from "../../schema/text.js";
import { normalizeType } from "../../schema/types.js";
import { type Scope, standsAlone } from "../scope.js";
import {
  addresses,
  chosenCollation,
  comment,
  functionName,
  opclassName,
  owner,
  type Reader,
  schemaName,
} from "./reader.js";

function typeColumns(...more: [string, string][]): string {
  return `${schemaName("t.typnamespace")} AS schema, t.typname AS name, ${comment("pg_type", "t.oid")} AS comment,
    ${owner("t.typowner")}, ${addresses(["pg_type", "t.oid"], ["pg_type", "t.typarray"], ...more)}`;
}

/** A table's row type is an inner part of the table, so it is not among these. */
function ownTypes(scope: Scope, code: string): string {
  return `t.typtype = '${code}' AND t.typnamespace = ANY (${scope.schemas}) AND ${standsAlone("pg_type", "t.oid")}`;
}

export const enumType: Reader<"enum"> = {
  query: (scope) => `
    SELECT ${typeColumns()},
      to_json(ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)) AS labels
    FROM pg_type t WHERE ${ownTypes(scope, "e")} ORDER BY 1, 2`,
  refine: (type) => ({ ...type, labels: type.labels ?? [] }),
};

export const domain: Reader<"domain"> = {
  query: (scope) => `
    SELECT ${typeColumns()}, format_type(t.typbasetype, t.typtypmod) AS type,
      ${chosenCollation("t.typcollation", "t.typbasetype")} AS collation, t.typnotnull AS "notNull",
      pg_get_expr(t.typdefaultbin, 0) AS default
    FROM pg_type t WHERE ${ownTypes(scope, "d")} ORDER BY 1, 2`,
  refine: (type, scope) => ({
    ...type,
    type: normalizeType(type.type, scope.defaultSchema),
    ...(type.default && { default: unwrap(type.default) }),
  }),
};

export const domainCheck: Reader<"domainCheck"> = {
  query: (scope) => `
    SELECT ${schemaName("t.typnamespace")} AS schema, t.typname AS domain, k.conname AS name,
      pg_get_expr(k.conbin, 0) AS expression, NOT k.convalidated AS "notValid",
      ${comment("pg_constraint", "k.oid")} AS comment, ${addresses(["pg_constraint", "k.oid"])}
    FROM pg_type t JOIN pg_constraint k ON k.contypid = t.oid
    WHERE k.contype = 'c' AND ${ownTypes(scope, "d")} ORDER BY 1, 2, 3`,
  refine: (check) => ({ ...check, expression: unwrap(check.expression) }),
};

export const composite: Reader<"composite"> = {
  query: (scope) => `
    SELECT ${typeColumns(["pg_class", "t.typrelid"])},
      (SELECT json_agg(json_build_object('name', a.attname, 'type', format_type(a.atttypid, a.atttypmod),
          'collation', ${chosenCollation("a.attcollation", "a.atttypid")},
          'comment', ${comment("pg_class", "a.attrelid", "a.attnum")}) ORDER BY a.attnum)
        FROM pg_attribute a WHERE a.attrelid = t.typrelid AND NOT a.attisdropped) AS attributes
    FROM pg_class c JOIN pg_type t ON t.oid = c.reltype WHERE c.relkind = 'c' AND ${ownTypes(scope, "c")}
    ORDER BY 1, 2`,
  refine: (type, scope) => ({
    ...type,
    attributes: (type.attributes ?? []).map((attribute) =>
      tidy<CompositeAttribute>({ ...attribute, type: normalizeType(attribute.type, scope.defaultSchema) }),
    ),
  }),
};

const MULTIRANGE_ADDRESSES: [string, string][] = [
  ["pg_type", "m.oid"],
  ["pg_type", "m.typarray"],
];

export const range: Reader<"range"> = {
  query: (scope) => `
    SELECT ${typeColumns(...MULTIRANGE_ADDRESSES)}, format_type(r.rngsubtype, NULL) AS subtype,
      CASE WHEN NOT (SELECT opcdefault FROM pg_opclass WHERE oid = r.rngsubopc)
        THEN ${opclassName("r.rngsubopc")} END AS opclass,
      ${chosenCollation("r.rngcollation", "r.rngsubtype")} AS collation,
      ${functionName("r.rngsubdiff")} AS difference, m.typname AS multirange
    FROM pg_range r JOIN pg_type t ON t.oid = r.rngtypid JOIN pg_type m ON m.oid = r.rngmultitypid
    WHERE ${ownTypes(scope, "r")} ORDER BY 1, 2`,
  refine: (type, scope) =>
    tidy({
      ...type,
      subtype: normalizeType(type.subtype, scope.defaultSchema),
      multirange: type.multirange !== defaultMultirangeName(type.name) && type.multirange,
    }),
};
