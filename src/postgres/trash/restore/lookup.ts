import type { QualifiedName, Sql } from "../../schema/objects.js";
import { qualifiedName } from "../../schema/quote.js";
import { keyColumns } from "../entry.js";

/**
 * The kept value of a row, as an array of one text, or NULL if the entry has none. With `present`, it is NULL too if
 * the row no longer has the value that the run gave it. `key` and `present` are text.
 */
export function keptValue(entry: QualifiedName, key: readonly Sql[], present?: Sql): Sql {
  const matches = keyColumns(key).map((column, at) => `${column} = ${key[at]} COLLATE "C"`);
  const latest = `FROM ${qualifiedName(entry)} WHERE ${matches.join(" AND ")} ORDER BY moult_version DESC LIMIT 1`;
  if (present === undefined) return `(SELECT ARRAY[moult_value] ${latest})`;
  return `(SELECT CASE WHEN moult_converted IS NOT DISTINCT FROM ${present}::text COLLATE "C" THEN ARRAY[moult_value] END ${latest})`;
}

/** A kept value in its type, or else `otherwise`. The server fails on `IS NULL` in the `USING` of a partitioned table. */
export function keptOr(kept: Sql, type: Sql, otherwise?: Sql): Sql {
  const value = `${kept}[1]::${type}`;
  return otherwise === undefined
    ? value
    : `CASE WHEN num_nulls(${kept}) = 1 THEN (${otherwise})::${type} ELSE ${value} END`;
}
