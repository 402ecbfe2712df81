import type { Connection } from "../connection/connection.js";
import { quoteBody, quoteText } from "../schema/quote.js";

/**
 * Runs the PL/pgSQL `body` for each `item` in one round trip, inside the caller's transaction, and returns the value of
 * `answer` for each. Each item's changes and locks are rolled back immediately. It needs no write access.
 */
export async function forEachInServer<Answer>(
  connection: Connection,
  items: readonly unknown[],
  { declare = "", body }: { declare?: string; body: string },
): Promise<(Answer | { sqlState: string })[]> {
  if (items.length === 0) return [];
  const block = `#variable_conflict use_column
  DECLARE item jsonb; answer jsonb; answers jsonb[] := '{}'; ${declare}
  BEGIN
    FOR item IN SELECT jsonb_array_elements(${quoteText(JSON.stringify(items))}::jsonb) LOOP
      BEGIN
        ${body}
        RAISE SQLSTATE 'MOULT';
      EXCEPTION
        WHEN SQLSTATE 'MOULT' THEN answers := array_append(answers, answer);
        WHEN OTHERS THEN answers := array_append(answers, jsonb_build_object('sqlState', SQLSTATE));
      END;
    END LOOP;
    PERFORM set_config('moult.answers', to_jsonb(answers)::text, true);
  END`;
  const results = await connection.session.script(
    `DO ${quoteBody(block)}; SELECT current_setting('moult.answers') AS answers`,
  );
  return JSON.parse(results.at(-1)?.rows[0]?.answers as string);
}

export const failed = (answer: unknown): answer is { sqlState: string } =>
  typeof answer === "object" && answer !== null && "sqlState" in answer;
