import { IN_PG_TYPE, type Reader } from "../../catalog/reader.js";
import { ownTypes, typeColumns } from "../../catalog/sql-fragments.js";

export const enumType: Reader<"enum"> = {
  query: (scope) => `
    SELECT ${typeColumns()},
      to_json(ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)) AS labels
    FROM pg_type t WHERE ${ownTypes(scope, "e")} ORDER BY 1, 2`,
  refine: (type) => ({ ...type, labels: type.labels ?? [] }),
  probes: {},
  dependents: [IN_PG_TYPE],
};
