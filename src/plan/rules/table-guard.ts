import type { Table } from "../../schema/objects.js";
import { qualifiedName, quoteBody, quoteText } from "../../schema/quote.js";
import type { Context } from "../context.js";
import type { Statement } from "../statement.js";

/**
 * A plan made with no database knows only the models' columns and partitions, and carries only those over to a table
 * that is made anew. This stops it where the table has more.
 */
export function guardUnseenParts(table: Table, context: Context): Statement[] {
  if (context.facts.sizes) return [];
  const name = qualifiedName(table);
  const relation = `${quoteText(name)}::regclass`;
  const known = context.from.partsOf(table, "column").map((column) => quoteText(column.name));
  const message = `${name} is made anew, but has partitions or columns that are not in the models and would be lost.`;
  const hint = "Bring them into the models and generate the migration again, or drop them first.";
  const body = `BEGIN
  IF EXISTS (SELECT FROM pg_inherits WHERE inhparent = ${relation})
    OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = ${relation} AND attnum > 0 AND NOT attisdropped
      AND attname <> ALL (ARRAY[${known.join(", ")}]::name[])) THEN
    RAISE USING MESSAGE = ${quoteText(message)}, HINT = ${quoteText(hint)};
  END IF;
END`;
  return [{ sql: `DO ${quoteBody(body)}` }];
}
