import { tidy } from "../../../core/compare.js";
import { IN_PG_CLASS, IN_PG_TYPE, type Reader } from "../../catalog/reader.js";
import { chosenCollation, comment, ownTypes, typeColumns } from "../../catalog/sql-fragments.js";
import type { CompositeAttribute } from "../../schema/objects.js";
import { normalizeType } from "../../schema/types.js";

export const composite: Reader<"composite"> = {
  query: (scope) => `
    SELECT ${typeColumns(["pg_class", "t.typrelid"])},
      (SELECT json_agg(json_build_object('name', a.attname, 'type', format_type(a.atttypid, a.atttypmod),
          'collation', ${chosenCollation("a.attcollation", "a.atttypid")},
          'comment', ${comment("pg_class", "a.attrelid", "a.attnum")}) ORDER BY a.attnum)
        FROM pg_attribute a WHERE a.attrelid = t.typrelid AND NOT a.attisdropped) AS attributes
    FROM pg_class c JOIN pg_type t ON t.oid = c.reltype WHERE c.relkind = 'c' AND ${ownTypes(scope, "c")}
    ORDER BY 1, 2`,
  refine: (type, scope) => ({
    ...type,
    attributes: (type.attributes ?? []).map((attribute) =>
      tidy<CompositeAttribute>({ ...attribute, type: normalizeType(attribute.type, scope.defaultSchema) }),
    ),
  }),
  probes: {},
  dependents: [IN_PG_TYPE, IN_PG_CLASS],
};
