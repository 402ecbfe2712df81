/* A conversion that a plan takes back. Rows that still have what it gave them get their former values from the trash. */
import type { Context } from "../../plan/context.js";
import { tableOf } from "../../plan/lookup.js";
import type { Column, Sql } from "../../schema/objects.js";
import { quoteBody, quoteName } from "../../schema/quote.js";
import { keptOr, keptValue } from "./lookup.js";
import { lacksReverse } from "./reverse.js";
import { lookupArguments, type Source, type Timing, writtenSince } from "./values.js";

const LOOKUP_FUNCTION = "pg_temp.moult_kept";

/** A `FROM` item for those of the rows that have to be converted. `OFFSET 0` keeps a failing cast away from the others. */
export function rowsToConvert(rows: Sql, column: Column, context: Context, timing: Timing): Sql {
  const condition = writtenSince(column, context, timing);
  return condition ? `(SELECT * FROM ${rows} WHERE ${condition} OFFSET 0) AS ${quoteName(tableOf(column).name)}` : rows;
}

/** A row's former value if it has one, and else `converted`. */
export function formerOr(former: Sql, converted: Sql, from: Column, type: Sql, context: Context): Sql {
  return keptOr(former, type, lacksReverse(from, context) ? undefined : converted);
}

/** `formerValue` as a temporary function, since `ALTER COLUMN ... USING` allows no subquery. */
export function lookupFunction(
  source: Source,
  from: Column,
  context: Context,
): { name: Sql; definition: Sql; call: Sql } {
  const values = lookupArguments(source, from, context, "in the plan");
  const parameters = values.map((_value, at) => `$${at + 1}`);
  const body = `SELECT ${keptValue(source.entry.relation, parameters.slice(0, -1), parameters.at(-1))}`;
  return {
    name: LOOKUP_FUNCTION,
    definition: `(${values.map(() => "text").join(", ")}) RETURNS text[] LANGUAGE sql STABLE AS ${quoteBody(body)}`,
    call: `(${LOOKUP_FUNCTION}(${values.join(", ")}))`,
  };
}
