import type { Context } from "../../plan/context.js";
import type { Column, Sql } from "../../schema/objects.js";
import { quoteText, tableName } from "../../schema/quote.js";
import { keptOr } from "./lookup.js";
import { lookUp, sourceOf, type Timing } from "./values.js";

function domainDefault(typeIds: readonly string[], context: Context): Sql | undefined {
  const domain = context.to.get("domain", typeIds[0] ?? "");
  return domain && (domain.default ?? domainDefault(context.dependencies.namedTypes(domain), context));
}

export const identitySequence = (column: Column): Sql =>
  `pg_get_serial_sequence(${quoteText(tableName(column))}, ${quoteText(column.name)})`;

/** What a column that comes back holds in the rows that were added while it was gone. */
export function valueForNewRows(column: Column, context: Context): Sql | undefined {
  if (column.identity) return `nextval(${identitySequence(column)})`;
  const declared = column.hints?.backfill ?? context.to.defaultOf(column)?.expression;
  return (
    declared ??
    (column.type.endsWith("]") ? undefined : domainDefault(context.dependencies.namedTypes(column), context))
  );
}

/** The value of a column that comes back from the trash, as `type`. Gives nothing if it does not. */
export function restoredValue(column: Column, type: Sql, context: Context, timing: Timing): Sql | undefined {
  const source = column.generated ? undefined : sourceOf(column, "column", context);
  return source && keptOr(lookUp(source, undefined, context, timing), type, valueForNewRows(column, context));
}
