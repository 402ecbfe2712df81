import { PUBLIC_SCHEMA_COMMENT } from "../../schema/privileges.js";
import { standsAlone } from "../scope.js";
import { addresses, comment, decode, owner, type Reader, schemaName } from "./reader.js";

export const schema: Reader<"schema"> = {
  query: (scope) => `
    SELECT s.nspname AS name, ${addresses(["pg_namespace", "s.oid"])},
      ${owner("CASE WHEN s.nspname <> 'public' THEN s.nspowner END")},
      CASE WHEN s.nspname = 'public'
        THEN nullif(coalesce(${comment("pg_namespace", "s.oid")}, ''), '${PUBLIC_SCHEMA_COMMENT}')
        ELSE ${comment("pg_namespace", "s.oid")} END AS comment
    FROM pg_namespace s WHERE s.oid = ANY (${scope.schemas}) AND ${standsAlone("pg_namespace", "s.oid")}
    ORDER BY s.nspname`,
};

export const extension: Reader<"extension"> = {
  query: () => `
    SELECT e.extname AS name, ${schemaName("e.extnamespace")} AS schema, e.extversion AS version,
      nullif(${comment("pg_extension", "e.oid")},
        (SELECT comment FROM pg_available_extensions() WHERE name = e.extname)) AS comment,
      ${addresses(["pg_extension", "e.oid"])}
    FROM pg_extension e WHERE e.extname <> 'plpgsql' ORDER BY e.oid`,
};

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
};
