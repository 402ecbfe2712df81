import { StepError } from "../apply/errors.js";
import { DatabaseError } from "../connection/errors.js";

const MAX_SQL_LINES = 30;

export function errorFacts(error: unknown): [name: string, text: string][] {
  const rejection = error instanceof StepError ? error.cause : error;
  // A migration's error has these in its message, beside the line of its file.
  if (!(rejection instanceof DatabaseError) || rejection.message.includes(`SQLSTATE ${rejection.sqlState}`)) return [];
  const step = error instanceof StepError ? error : undefined;
  const facts = {
    SQL: step && abridged(step.step.sql),
    Model: step?.origin,
    Detail: rejection.detail,
    Context: rejection.where,
    SQLSTATE: rejection.sqlState,
  };
  return Object.entries(facts).flatMap(([name, text]) => (text ? [[name, text]] : []));
}

/** The plan above has all of a long statement. */
function abridged(sql: string): string {
  const lines = sql.split("\n");
  return lines.length > MAX_SQL_LINES ? [...lines.slice(0, MAX_SQL_LINES), "..."].join("\n") : sql;
}
