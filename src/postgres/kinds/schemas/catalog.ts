import type { Reader } from "../../catalog/reader.js";
import { standsAlone } from "../../catalog/scope.js";
import { addresses, comment, owner } from "../../catalog/sql-fragments.js";
import { PUBLIC_SCHEMA_COMMENT } from "../../schema/privileges.js";

export const schema: Reader<"schema"> = {
  query: (scope) => `
    SELECT s.nspname AS name, ${addresses(["pg_namespace", "s.oid"])},
      ${owner("CASE WHEN s.nspname <> 'public' THEN s.nspowner END")},
      CASE WHEN s.nspname = 'public'
        THEN nullif(coalesce(${comment("pg_namespace", "s.oid")}, ''), '${PUBLIC_SCHEMA_COMMENT}')
        ELSE ${comment("pg_namespace", "s.oid")} END AS comment
    FROM pg_namespace s WHERE s.oid = ANY (${scope.schemas}) AND ${standsAlone("pg_namespace", "s.oid")}
    ORDER BY s.nspname`,
  probes: {},
};
