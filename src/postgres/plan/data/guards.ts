import { qualifiedName, quoteBody, quoteText } from "../../schema/quote.js";
import type { Context } from "../context.js";
import type { Loss, Statement } from "../statements/statement.js";
import { hidesRows, unforcedBlock } from "./row-security.js";

/** Locks the table and counts the rows at stake again, since rows may be written between planning and running. */
export function guardStatements({ guard, message, object, remedy }: Loss, context: Context): Statement[] {
  if (!guard) return [];
  const { table, query } = guard;
  // A plan made with no database goes into a migration file, which takes no flags.
  const hint = context.facts.offline
    ? "Change those rows first, or give the field a `using` expression that says what becomes of them."
    : `Run again with --allow data-loss:${object}, or change those rows first.`;
  const counting = `moult_rows := (SELECT count(*) FROM (${query}) AS lost)`;
  // A column may have the name of a variable, such as PL/pgSQL's own `found`.
  const body = `#variable_conflict use_column
DECLARE moult_rows bigint;
BEGIN
  SET LOCAL row_security = off;
  ${hidesRows(table, context) ? unforcedBlock(table, counting) : counting};
  IF moult_rows > 0 THEN
    RAISE USING MESSAGE = ${quoteText(`${message}.`)},
      DETAIL = moult_rows || ' of its rows would be affected.', HINT = ${quoteText(remedy ?? hint)};
  END IF;
  SET LOCAL row_security = on;
END`;
  const lock = { table, mode: "ACCESS EXCLUSIVE" } as const;
  return [{ sql: `LOCK TABLE ${qualifiedName(table)}`, lock }, { sql: `DO ${quoteBody(body)}` }];
}
