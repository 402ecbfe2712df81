import { bySchema, type Reader } from "../../catalog/reader.js";
import { standsAlone } from "../../catalog/scope.js";
import { addresses, comment, decode, owner, schemaName } from "../../catalog/sql-fragments.js";

// The column for an ICU locale came in 15 and changed its name in 17, so the row is read as JSON.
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
