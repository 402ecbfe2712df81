import { tidy } from "../../../core/compare.js";
import type { Probe } from "../../catalog/probes.js";
import { bySchema, type DependentRows, type Reader } from "../../catalog/reader.js";
import { type Scope, standsAlone } from "../../catalog/scope.js";
import { addresses, comment, decode, functionName, owner, schemaName } from "../../catalog/sql-fragments.js";
import type { Argument, Routine, Sql } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";
import { unwrap } from "../../schema/text.js";
import { argumentType } from "../../schema/types.js";
import { argumentList, routineNoun } from "./rules.js";

export const ROUTINE_COLUMNS = `${schemaName("p.pronamespace")} AS schema, p.proname AS name,
  (SELECT json_agg(json_build_object('name', nullif(p.proargnames[n], ''), 'type', format_type(type, NULL),
      'mode', ${decode("p.proargmodes[n]", { o: "out", b: "inout", v: "variadic" })},
      'default', pg_get_function_arg_default(p.oid, n::integer)) ORDER BY n)
    FROM unnest(coalesce(p.proallargtypes, p.proargtypes::oid[])) WITH ORDINALITY listed(type, n)
    WHERE p.proargmodes[n] IS DISTINCT FROM 't') AS arguments,
  ${comment("pg_proc", "p.oid")} AS comment, ${owner("p.proowner")}, ${addresses(["pg_proc", "p.oid"])}`;

export const PARALLEL = decode("p.proparallel", { s: "safe", r: "restricted" });

/** For a query that has `pg_proc p` in its FROM list. */
export const ownRoutines = (scope: Scope): string =>
  `p.pronamespace = ANY (${scope.schemas}) AND ${standsAlone("pg_proc", "p.oid")}`;

export const ROUTINE_ORDER = "ORDER BY 1, 2, oidvectortypes(p.proargtypes)";

export function readArguments(list: Argument[] | undefined, scope: Scope): Argument[] {
  return (list ?? []).map((argument) =>
    tidy({
      ...argument,
      type: argumentType(argument.type, scope.defaultSchema),
      default: argument.default && unwrap(argument.default),
    }),
  );
}

const PROBED_ROUTINE = "(SELECT oid FROM pg_proc WHERE pronamespace = pg_my_temp_schema() ORDER BY oid DESC LIMIT 1)";

const returnsClause = ({ returns }: Routine): Sql => (returns ? `RETURNS ${returns}` : "");
const EMPTY_BODY = " LANGUAGE plpgsql AS 'BEGIN END'";

/** `before` starts inside the parentheses after the routine's name. */
function routineProbe(
  routine: Routine,
  printer: string,
  { before, text, after }: Pick<Probe, "before" | "text" | "after">,
): Probe {
  const head = `CREATE ${routineNoun(routine)} pg_temp.${quoteName(routine.name)}(`;
  return { before: head + before, text, after, read: `SELECT ${printer}(${PROBED_ROUTINE})`, repeats: true };
}

function argumentsProbe(routine: Routine): Probe {
  const after = `) ${returnsClause(routine)}${EMPTY_BODY}`;
  return routineProbe(routine, "pg_get_function_arguments", {
    before: "",
    text: argumentList(routine.arguments),
    after,
  });
}

function resultProbe(routine: Routine): Probe | undefined {
  if (routine.returns === undefined) return undefined;
  const before = `${argumentList(routine.arguments)}) RETURNS `;
  return routineProbe(routine, "pg_get_function_result", { before, text: routine.returns, after: EMPTY_BODY });
}

function bodyProbe(routine: Routine): Probe | undefined {
  if (routine.sqlBody === undefined) return undefined;
  const before = `${argumentList(routine.arguments)}) ${returnsClause(routine)} `;
  return routineProbe(routine, "pg_get_function_sqlbody", { before, text: routine.sqlBody, after: "" });
}

export const IN_PG_PROC: DependentRows = bySchema("pg_proc", "pronamespace");

export const routine: Reader<"routine"> = {
  query: (scope) => `
    SELECT ${ROUTINE_COLUMNS}, p.prokind = 'p' AS procedure, pg_get_function_result(p.oid) AS returns, l.lanname AS language,
      CASE WHEN p.prosqlbody IS NULL THEN p.prosrc END AS body, pg_get_function_sqlbody(p.oid) AS "sqlBody",
      p.probin AS library, ${decode("p.provolatile", { i: "immutable", s: "stable" })} AS volatility,
      p.proisstrict AS strict, p.prosecdef AS "securityDefiner", p.proleakproof AS leakproof,
      p.prokind = 'w' AS window, ${PARALLEL} AS parallel,
      nullif(p.procost, CASE WHEN l.lanname IN ('c', 'internal') THEN 1 ELSE 100 END)::text::float8 AS cost,
      CASE WHEN p.proretset THEN nullif(p.prorows, 1000)::text::float8 END AS rows,
      ${functionName("p.prosupport")} AS support, to_json(p.proconfig) AS settings
    FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang WHERE p.prokind <> 'a' AND ${ownRoutines(scope)} ${ROUTINE_ORDER}`,
  refine: (found, scope) => ({ ...found, arguments: readArguments(found.arguments, scope) }),
  probes: { arguments: argumentsProbe, returns: resultProbe, sqlBody: bodyProbe },
  names: ["support"],
  dependents: [IN_PG_PROC],
};
