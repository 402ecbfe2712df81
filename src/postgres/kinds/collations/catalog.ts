import { bySchema, type Reader } from "../../catalog/reader.js";
import { standsAlone } from "../../catalog/scope.js";
import { addresses, comment, decode, owner, schemaName } from "../../catalog/sql-fragments.js";

// The ICU locale is in `colliculocale` from PostgreSQL 15, and in `colllocale` from 17. Reading the row as JSON lets
// one query work on every version.
export const collation: Reader<"collation"> = {
  query: (scope) => `
    SELECT ${schemaName("l.collnamespace")} AS schema, l.collname AS name,
      ${decode("l.collprovider", { i: "icu", b: "builtin" })} AS provider,
      coalesce(to_jsonb(l) ->> 'colllocale', to_jsonb(l) ->> 'colliculocale', l.collcollate) AS locale,
      nullif(l.collctype, l.collcollate) AS ctype, NOT l.collisdeterministic AS nondeterministic,
      to_jsonb(l) ->> 'collicurules' AS rules, ${comment("pg_collation", "l.oid")} AS comment,
      ${owner("l.collowner")}, ${addresses(["pg_collation", "l.oid"])}
    FROM pg_collation l WHERE l.collnamespace = ANY (${scope.schemas}) AND ${standsAlone("pg_collation", "l.oid")}
    ORDER BY 1, 2`,
  probes: {},
  dependents: [bySchema("pg_collation", "collnamespace")],
};
