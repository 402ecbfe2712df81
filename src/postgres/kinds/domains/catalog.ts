import { columnProbe, defaultProbe, expressionsProbe, typeProbe } from "../../catalog/probes.js";
import { IN_PG_CONSTRAINT, IN_PG_TYPE, type Reader } from "../../catalog/reader.js";
import { addresses, chosenCollation, comment, ownTypes, schemaName, typeColumns } from "../../catalog/sql-fragments.js";
import { typeId } from "../../schema/ids.js";
import { unwrap } from "../../schema/text.js";
import { normalizeType } from "../../schema/types.js";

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
  probes: {
    type: typeProbe,
    collation: (domain) => columnProbe(domain, "attcollation"),
    default: (domain) => defaultProbe(domain.default, domain.type),
  },
  dependents: [IN_PG_TYPE],
};

export const domainCheck: Reader<"domainCheck"> = {
  query: (scope) => `
    SELECT ${schemaName("t.typnamespace")} AS schema, t.typname AS domain, k.conname AS name,
      pg_get_expr(k.conbin, 0) AS expression, NOT k.convalidated AS "notValid",
      ${comment("pg_constraint", "k.oid")} AS comment, ${addresses(["pg_constraint", "k.oid"])}
    FROM pg_type t JOIN pg_constraint k ON k.contypid = t.oid
    WHERE k.contype = 'c' AND ${ownTypes(scope, "d")} ORDER BY 1, 2, 3`,
  refine: (check) => ({ ...check, expression: unwrap(check.expression) }),
  probes: {
    expression(check, live) {
      const base = live.get("domain", typeId(check.schema, check.domain))?.type;
      return expressionsProbe([check.expression], `(SELECT NULL::${base} AS value) AS held`);
    },
  },
  dependents: [IN_PG_CONSTRAINT],
};
