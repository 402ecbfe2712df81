import { bySchema, type Reader } from "../../catalog/reader.js";
import { standsAlone } from "../../catalog/scope.js";
import { addresses, comment, functionName, operatorSymbol, owner, schemaName } from "../../catalog/sql-fragments.js";
import { argumentType } from "../../schema/types.js";

export const operator: Reader<"operator"> = {
  query: (scope) => `
    SELECT ${schemaName("o.oprnamespace")} AS schema, o.oprname AS name,
      format_type(nullif(o.oprleft, 0), NULL) AS left, format_type(o.oprright, NULL) AS right,
      ${functionName("o.oprcode")} AS function, ${operatorSymbol("o.oprcom")} AS commutator,
      ${operatorSymbol("o.oprnegate")} AS negator, ${functionName("o.oprrest")} AS restrict,
      ${functionName("o.oprjoin")} AS join, o.oprcanhash AS hashes, o.oprcanmerge AS merges,
      ${comment("pg_operator", "o.oid")} AS comment, ${owner("o.oprowner")}, ${addresses(["pg_operator", "o.oid"])}
    FROM pg_operator o
    WHERE o.oprnamespace = ANY (${scope.schemas}) AND o.oprcode <> 0 AND ${standsAlone("pg_operator", "o.oid")}
    ORDER BY 1, 2, 3, 4`,
  refine: (found, scope) => ({
    ...found,
    ...(found.left && { left: argumentType(found.left, scope.defaultSchema) }),
    right: argumentType(found.right, scope.defaultSchema),
  }),
  probes: {},
  names: ["function", "restrict", "join"],
  dependents: [bySchema("pg_operator", "oprnamespace")],
};
