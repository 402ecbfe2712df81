import { tidy } from "../../schema/compare.js";
import type { Argument } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import { unwrap } from "../../schema/text.js";
import { argumentType } from "../../schema/types.js";
import { type Scope, standsAlone } from "../scope.js";
import { addresses, comment, decode, functionName, operatorSymbol, owner, type Reader, schemaName } from "./reader.js";

const ROUTINE = `${schemaName("p.pronamespace")} AS schema, p.proname AS name,
  (SELECT json_agg(json_build_object('name', nullif(p.proargnames[n], ''), 'type', format_type(type, NULL),
      'mode', ${decode("p.proargmodes[n]", { o: "out", b: "inout", v: "variadic" })},
      'default', pg_get_function_arg_default(p.oid, n::integer)) ORDER BY n)
    FROM unnest(coalesce(p.proallargtypes, p.proargtypes::oid[])) WITH ORDINALITY listed(type, n)
    WHERE p.proargmodes[n] IS DISTINCT FROM 't') AS arguments,
  ${comment("pg_proc", "p.oid")} AS comment, ${owner("p.proowner")}, ${addresses(["pg_proc", "p.oid"])}`;

const PARALLEL = decode("p.proparallel", { s: "safe", r: "restricted" });

/** Needs `pg_proc p`. */
export const ownRoutines = (scope: Scope): string =>
  `p.pronamespace = ANY (${scope.schemas}) AND ${standsAlone("pg_proc", "p.oid")}`;

const ORDER = "ORDER BY 1, 2, oidvectortypes(p.proargtypes)";

function readArguments(list: Argument[] | undefined, scope: Scope): Argument[] {
  return (list ?? []).map((argument) =>
    tidy({
      ...argument,
      type: argumentType(argument.type, scope.defaultSchema),
      default: argument.default && unwrap(argument.default),
    }),
  );
}

export const routine: Reader<"routine"> = {
  query: (scope) => `
    SELECT ${ROUTINE}, p.prokind = 'p' AS procedure, pg_get_function_result(p.oid) AS returns, l.lanname AS language,
      CASE WHEN p.prosqlbody IS NULL THEN p.prosrc END AS body, pg_get_function_sqlbody(p.oid) AS "sqlBody",
      p.probin AS library, ${decode("p.provolatile", { i: "immutable", s: "stable" })} AS volatility,
      p.proisstrict AS strict, p.prosecdef AS "securityDefiner", p.proleakproof AS leakproof,
      p.prokind = 'w' AS window, ${PARALLEL} AS parallel,
      nullif(p.procost, CASE WHEN l.lanname IN ('c', 'internal') THEN 1 ELSE 100 END)::text::float8 AS cost,
      CASE WHEN p.proretset THEN nullif(p.prorows, 1000)::text::float8 END AS rows,
      ${functionName("p.prosupport")} AS support, to_json(p.proconfig) AS settings
    FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang WHERE p.prokind <> 'a' AND ${ownRoutines(scope)} ${ORDER}`,
  refine: (found, scope) => ({ ...found, arguments: readArguments(found.arguments, scope) }),
};

/** The options that come in a plain and in a moving (`m`) form. */
function stateOptions(form: "" | "m"): string {
  const usualModify = "CASE WHEN a.aggkind = 'n' THEN 'r' ELSE 'w' END";
  const modify = `nullif(a.agg${form}finalmodify::text, ${usualModify})`;
  return `'${form}sfunc', ${functionName(`a.agg${form}transfn`)},
    '${form}stype', format_type(nullif(a.agg${form}transtype, 0), NULL),
    '${form}sspace', nullif(a.agg${form}transspace, 0)::text,
    '${form}finalfunc', ${functionName(`a.agg${form}finalfn`)},
    '${form}finalfunc_extra', a.agg${form}finalextra,
    '${form}finalfunc_modify', ${decode(modify, { r: "read_only", s: "shareable", w: "read_write" })},
    '${form}initcond', a.agg${form}initval`;
}

export const aggregate: Reader<"aggregate"> = {
  query: (scope) => `
    SELECT ${ROUTINE}, CASE WHEN a.aggkind <> 'n' THEN a.aggnumdirectargs::integer END AS "directArguments",
      json_build_object(${stateOptions("")}, ${stateOptions("m")}, 'minvfunc', ${functionName("a.aggminvtransfn")},
        'combinefunc', ${functionName("a.aggcombinefn")}, 'serialfunc', ${functionName("a.aggserialfn")},
        'deserialfunc', ${functionName("a.aggdeserialfn")}, 'sortop', ${operatorSymbol("a.aggsortop")},
        'parallel', ${PARALLEL}, 'hypothetical', a.aggkind = 'h') AS options
    FROM pg_proc p JOIN pg_aggregate a ON a.aggfnoid = p.oid WHERE ${ownRoutines(scope)} ${ORDER}`,
  refine(found, scope) {
    const options = tidy<typeof found.options>(found.options);
    for (const [name, value] of Object.entries(options)) {
      if (name.endsWith("initcond")) options[name] = quoteText(String(value));
      if (name.endsWith("stype")) options[name] = argumentType(String(value), scope.defaultSchema);
    }
    return { ...found, arguments: readArguments(found.arguments, scope), options };
  },
};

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
};
