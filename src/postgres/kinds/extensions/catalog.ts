import type { Reader } from "../../catalog/reader.js";
import { addresses, comment, schemaName } from "../../catalog/sql-fragments.js";

export const extension: Reader<"extension"> = {
  query: () => `
    SELECT e.extname AS name, ${schemaName("e.extnamespace")} AS schema, e.extversion AS version,
      nullif(${comment("pg_extension", "e.oid")},
        (SELECT comment FROM pg_available_extensions() WHERE name = e.extname)) AS comment,
      ${addresses(["pg_extension", "e.oid"])}
    FROM pg_extension e WHERE e.extname <> 'plpgsql' ORDER BY e.oid`,
  probes: {},
};
