import { rowProbe } from "../../catalog/probes.js";
import { IN_PG_CONSTRAINT, type Reader } from "../../catalog/reader.js";
import type { Scope } from "../../catalog/scope.js";
import {
  addresses,
  columnNames,
  comment,
  decode,
  deferral,
  schemaName,
  TABLE_COLUMNS,
} from "../../catalog/sql-fragments.js";
import { unwrap } from "../../schema/text.js";

const CONSTRAINT_COLUMNS = `${TABLE_COLUMNS}, k.conname AS name, NOT k.convalidated AS "notValid",
  ${comment("pg_constraint", "k.oid")} AS comment, ${addresses(["pg_constraint", "k.oid"])}`;

/** An SQL condition that skips constraints which models cannot declare: PostgreSQL 18's `NOT ENFORCED` and `PERIOD`. */
export function isExpressible(scope: Scope): string {
  return scope.version >= 180000 ? "(k.conenforced AND NOT k.conperiod)" : "true";
}

function constraints(scope: Scope, type: string): string {
  return `FROM pg_constraint k JOIN pg_class c ON c.oid = k.conrelid
    WHERE k.conrelid = ANY (${scope.relations}) AND k.contype = '${type}' AND k.conislocal AND k.conparentid = 0
      AND ${isExpressible(scope)}
    ORDER BY 1, 2, 3`;
}

export const check: Reader<"check"> = {
  query: (scope) => `
    SELECT ${CONSTRAINT_COLUMNS}, pg_get_expr(k.conbin, k.conrelid) AS expression, k.connoinherit AS "noInherit"
    ${constraints(scope, "c")}`,
  refine: (found) => ({ ...found, expression: unwrap(found.expression) }),
  probes: { expression: (check) => rowProbe(check.expression, check) },
  dependents: [IN_PG_CONSTRAINT],
};

const ACTIONS = { r: "restrict", c: "cascade", n: "set null", d: "set default" };

export const foreignKey: Reader<"foreignKey"> = {
  query: (scope) => `
    SELECT ${CONSTRAINT_COLUMNS}, ${columnNames("k.conrelid", "k.conkey")} AS columns,
      (SELECT json_build_object('schema', ${schemaName("f.relnamespace")}, 'name', f.relname,
          'columns', ${columnNames("k.confrelid", "k.confkey")})
        FROM pg_class f WHERE f.oid = k.confrelid) AS references,
      ${decode("k.confdeltype", ACTIONS)} AS "onDelete", ${decode("k.confupdtype", ACTIONS)} AS "onUpdate",
      ${scope.version >= 150000 ? columnNames("k.conrelid", "k.confdelsetcols") : "NULL"} AS "onDeleteColumns",
      k.confmatchtype = 'f' AS "matchFull", ${deferral("k.condeferrable", "k.condeferred")}
    ${constraints(scope, "f")}`,
  probes: {},
  dependents: [IN_PG_CONSTRAINT],
};
