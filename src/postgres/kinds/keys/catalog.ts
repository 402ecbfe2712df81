import { rowProbe } from "../../catalog/probes.js";
import { IN_PG_CLASS, IN_PG_CONSTRAINT, type Reader } from "../../catalog/reader.js";
import { addresses, columnNames, comment, deferral, operatorSymbol } from "../../catalog/sql-fragments.js";
import { INDEX_COLUMNS, INDEXES, keysAndPredicate, keysProbe, nullsNotDistinct, withKeys } from "../indexes/catalog.js";

const CONSTRAINT_INDEXES = `${INDEXES} JOIN pg_constraint k ON k.conrelid = i.indrelid AND k.conindid = i.indexrelid`;

const CONSTRAINT_COLUMNS = `${deferral("k.condeferrable", "k.condeferred")}, ${comment("pg_constraint", "k.oid")} AS comment,
  ${comment("pg_class", "x.oid")} AS "indexComment", ${addresses(["pg_constraint", "k.oid"], ["pg_class", "x.oid"])}`;

export const key: Reader<"key"> = {
  query: (scope) => `
    SELECT ${INDEX_COLUMNS}, ${CONSTRAINT_COLUMNS}, k.contype = 'p' AS primary, ${nullsNotDistinct(scope)},
      ${columnNames("k.conrelid", "k.conkey")} AS columns
    FROM ${CONSTRAINT_INDEXES}
    WHERE i.indrelid = ANY (${scope.relations}) AND k.contype IN ('p', 'u') AND NOT i.indisexclusion ORDER BY 1, 2, 3`,
  probes: {},
  dependents: [IN_PG_CONSTRAINT, IN_PG_CLASS],
};

export const exclusion: Reader<"exclusion"> = {
  query: (scope) => `
    SELECT ${INDEX_COLUMNS}, ${CONSTRAINT_COLUMNS}, ${keysAndPredicate(operatorSymbol("k.conexclop[n + 1]"))}
    FROM ${CONSTRAINT_INDEXES} WHERE i.indrelid = ANY (${scope.relations}) AND k.contype = 'x' ORDER BY 1, 2, 3`,
  refine: withKeys,
  probes: { keys: keysProbe, where: (exclusion) => rowProbe(exclusion.where, exclusion) },
  dependents: [IN_PG_CONSTRAINT, IN_PG_CLASS],
};
