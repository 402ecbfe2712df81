import type { Context } from "../../plan/context.js";
import type { Statement } from "../../plan/statements/statement.js";
import type { Table } from "../../schema/objects.js";
import { qualifiedName, quoteBody, quoteText } from "../../schema/quote.js";

/**
 * A table that is made anew gets only the columns and partitions that the plan knows. This stops the plan where the
 * table has more: ones that were added while it waited, or, for a plan made with no database, any outside the models.
 */
export function guardUnseenParts(table: Table, context: Context): Statement[] {
  const name = qualifiedName(table);
  const relation = `${quoteText(name)}::regclass`;
  // By then the table has also got the columns that the plan adds to its parents.
  const handedDown = context.from.ancestorsOf(table).flatMap((ancestor) => context.to.partsOf(ancestor, "column"));
  const columns = [...context.from.partsOf(table, "column"), ...handedDown];
  const known = [...new Set(columns.map((column) => quoteText(column.name)))];
  const message = `${name} is made anew, but has partitions or columns that the plan does not know, and would lose them.`;
  const hint = context.facts.sizes
    ? "They were added after the plan was made, so make it again."
    : "Bring them into the models and generate the migration again, or drop them first.";
  const body = `BEGIN
  IF EXISTS (SELECT FROM pg_inherits WHERE inhparent = ${relation})
    OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = ${relation} AND attnum > 0 AND NOT attisdropped
      AND attname <> ALL (ARRAY[${known.join(", ")}]::name[])) THEN
    RAISE USING MESSAGE = ${quoteText(message)}, HINT = ${quoteText(hint)};
  END IF;
END`;
  const lock = { table, mode: "ACCESS EXCLUSIVE" } as const;
  return [{ sql: `LOCK TABLE ${name}`, lock }, { sql: `DO ${quoteBody(body)}` }];
}
