import type { MoultError } from "../../core/errors.js";
import { hidePasswords } from "../../core/passwords.js";
import { codeFailure } from "../../migrations/code-errors.js";
import { DatabaseError } from "../connection/errors.js";
import { pointAt, type Source, unitsIn } from "./sql/source.js";
import type { Statement } from "./sql/statement.js";

const SYNTAX_ERROR = "42601";
const NOT_IN_TRANSACTION = "25001";
/** PostgreSQL takes these for letters. */
const FALSE_SPACE = /[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/;
const MAX_LISTED = 50;
const MAX_LISTED_LENGTH = 110;

/**
 * A statement of a migration failed. The message has the file, the line, a snippet and the SQLSTATE.
 *
 * @example
 * if (error instanceof MigrationError && error.sqlState === "42P07") console.log("The table is there already.");
 */
export class MigrationError extends DatabaseError {
  override name = "MigrationError";
}

function hintFor({ sqlState, message, hint }: DatabaseError): string {
  if (sqlState === NOT_IN_TRANSACTION) {
    return 'Opt out of the transaction with "-- migrate:up transaction:false", or "export const transaction = false".';
  }
  if (sqlState === SYNTAX_ERROR && FALSE_SPACE.test(message)) {
    return "There is a no-break or invisible space here, as in text copied from a web page. Type a plain space instead.";
  }
  return hint ?? "Mend the migration or the data, and run it again.";
}

/** `locate` puts the place around the server's own words. */
function explain(error: DatabaseError, locate: (problem: string) => string): MigrationError {
  const detail = error.detail && hidePasswords(error.detail);
  const where = error.where && hidePasswords(error.where);
  const lines = [locate(`${hidePasswords(error.message)} (SQLSTATE ${error.sqlState})`)];
  if (detail) lines.push(`Detail: ${detail}`);
  if (where) lines.push(`Context: ${where}`);
  const fields = {
    ...error,
    message: lines.join("\n"),
    code: error.sqlState,
    hint: hidePasswords(hintFor(error)),
    detail,
    where,
    position: error.position?.toString(),
    severity: error.code === "connection_lost" ? "FATAL" : "ERROR",
    sql: undefined,
  };
  return new MigrationError(fields, error.sql && hidePasswords(error.sql));
}

export function syntaxError(source: Source, offset: number, message: string): MigrationError {
  const error = new DatabaseError({ message, code: SYNTAX_ERROR, hint: "Mend the SQL, and run it again." });
  return explain(error, (problem) => pointAt(source, offset, problem));
}

/** Runs `send`, and points at the statement if the server rejects it. */
export async function locatingErrors<T>(statement: Statement, send: () => Promise<T>): Promise<T> {
  try {
    return await send();
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    const within = error.sql === statement.sql ? unitsIn(statement.sql, (error.position ?? 1) - 1) : 0;
    throw explain(error, (problem) => pointAt(statement.source, statement.start + within, problem));
  }
}

/** Whatever went wrong in a migration, as an error that names it. */
export async function migrationFailure(label: string, error: unknown): Promise<MoultError> {
  const isUnexplained = error instanceof DatabaseError && !error.message.startsWith(label);
  return isUnexplained ? explain(error, (problem) => `${label}: ${problem}`) : codeFailure(label, error);
}

/** The start of a statement, on one line. */
export function abbreviate(sql: string): string {
  const line = hidePasswords(sql.slice(0, 2000)).replace(/\s+/g, " ").trim();
  return line.length > MAX_LISTED_LENGTH ? `${line.slice(0, MAX_LISTED_LENGTH)}...` : line;
}

/** What a failed migration without a transaction leaves behind. */
export function describeAlreadyRun(statements: readonly string[]): string {
  if (statements.length === 0) return "The migration has no transaction, but none of its statements had run.";
  const listed = statements.slice(-MAX_LISTED).map((sql) => `  ${abbreviate(sql)}`);
  if (statements.length > MAX_LISTED) listed.unshift(`  (${statements.length - MAX_LISTED} earlier statements)`);
  return ["The migration has no transaction. These statements had already run, and stay:", ...listed].join("\n");
}
