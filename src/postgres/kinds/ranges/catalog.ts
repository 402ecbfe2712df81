import { tidy } from "../../../core/compare.js";
import { IN_PG_TYPE, type Reader } from "../../catalog/reader.js";
import { chosenCollation, functionName, opclassName, ownTypes, typeColumns } from "../../catalog/sql-fragments.js";
import { defaultMultirangeName } from "../../schema/names.js";
import { normalizeType } from "../../schema/types.js";

const MULTIRANGE_ADDRESSES: [string, string][] = [
  ["pg_type", "m.oid"],
  ["pg_type", "m.typarray"],
];

export const range: Reader<"range"> = {
  query: (scope) => `
    SELECT ${typeColumns(...MULTIRANGE_ADDRESSES)}, format_type(r.rngsubtype, NULL) AS subtype,
      CASE WHEN NOT (SELECT opcdefault FROM pg_opclass WHERE oid = r.rngsubopc)
        THEN ${opclassName("r.rngsubopc")} END AS opclass,
      ${chosenCollation("r.rngcollation", "r.rngsubtype")} AS collation,
      ${functionName("r.rngsubdiff")} AS difference, m.typname AS multirange
    FROM pg_range r JOIN pg_type t ON t.oid = r.rngtypid JOIN pg_type m ON m.oid = r.rngmultitypid
    WHERE ${ownTypes(scope, "r")} ORDER BY 1, 2`,
  refine: (type, scope) =>
    tidy({
      ...type,
      subtype: normalizeType(type.subtype, scope.defaultSchema),
      multirange: type.multirange !== defaultMultirangeName(type.name) && type.multirange,
    }),
  probes: {},
  names: ["opclass", "difference"],
  dependents: [IN_PG_TYPE],
};
