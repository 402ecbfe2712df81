import { tidy } from "../../../core/compare.js";
import type { Reader } from "../../catalog/reader.js";
import { decode, functionName, operatorSymbol } from "../../catalog/sql-fragments.js";
import { quoteText } from "../../schema/quote.js";
import { argumentType } from "../../schema/types.js";
import {
  IN_PG_PROC,
  ownRoutines,
  PARALLEL,
  ROUTINE_COLUMNS,
  ROUTINE_ORDER,
  readArguments,
} from "../routines/catalog.js";

/** The options that exist both for plain mode and, with the prefix `m`, for moving-aggregate mode. */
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
    SELECT ${ROUTINE_COLUMNS}, CASE WHEN a.aggkind <> 'n' THEN a.aggnumdirectargs::integer END AS "directArguments",
      json_build_object(${stateOptions("")}, ${stateOptions("m")}, 'minvfunc', ${functionName("a.aggminvtransfn")},
        'combinefunc', ${functionName("a.aggcombinefn")}, 'serialfunc', ${functionName("a.aggserialfn")},
        'deserialfunc', ${functionName("a.aggdeserialfn")}, 'sortop', ${operatorSymbol("a.aggsortop")},
        'parallel', ${PARALLEL}, 'hypothetical', a.aggkind = 'h') AS options
    FROM pg_proc p JOIN pg_aggregate a ON a.aggfnoid = p.oid WHERE ${ownRoutines(scope)} ${ROUTINE_ORDER}`,
  refine(found, scope) {
    const options = tidy<typeof found.options>(found.options);
    for (const [name, value] of Object.entries(options)) {
      if (name.endsWith("initcond")) options[name] = quoteText(String(value));
      if (name.endsWith("stype")) options[name] = argumentType(String(value), scope.defaultSchema);
    }
    return { ...found, arguments: readArguments(found.arguments, scope), options };
  },
  probes: {},
  names: ["options"],
  dependents: [IN_PG_PROC],
};
