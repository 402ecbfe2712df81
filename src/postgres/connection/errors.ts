import { MoultError } from "../../core/errors.js";

/** The fields of a server's error, as both drivers name them. */
interface ServerError {
  message: string;
  code: string;
  severity?: string;
  detail?: string;
  hint?: string;
  position?: string;
  where?: string;
  schema?: string;
  table?: string;
  column?: string;
  constraint?: string;
}

const CONNECTION_FAILURE = "08006";
const RUN_AGAIN = "Check that the server is up, then run the command again.";

const HINTS: Record<string, string> = {
  "25006": "This connection cannot write. Connect to the primary server, as a role that may write.",
  "42501": "Grant this role the privilege, or connect as the object's owner.",
  "57P01": RUN_AGAIN,
  "57P02": RUN_AGAIN,
  [CONNECTION_FAILURE]: RUN_AGAIN,
};

/**
 * A statement that the server rejected, or a connection lost while it ran.
 *
 * @example
 * if (error instanceof DatabaseError && error.sqlState === "23505") console.log(error.constraint);
 */
export class DatabaseError extends MoultError {
  override name = "DatabaseError";
  readonly sqlState: string;
  readonly detail: string | undefined;
  /** Where in `sql` the fault is: 1 for its first character, counting code points. */
  readonly position: number | undefined;
  /** The call stack inside the server, for an error in a function. */
  readonly where: string | undefined;
  readonly sql: string | undefined;
  readonly schema: string | undefined;
  readonly table: string | undefined;
  readonly column: string | undefined;
  readonly constraint: string | undefined;

  constructor(error: ServerError, sql?: string) {
    const lost = error.code === CONNECTION_FAILURE || error.severity === "FATAL";
    const hint = error.hint ?? HINTS[error.code];
    super(lost ? "connection_lost" : "database_error", error.message, { hint, cause: error });
    this.sqlState = error.code;
    this.detail = error.detail;
    this.position = error.position ? Number(error.position) : undefined;
    this.where = error.where;
    this.sql = sql;
    this.schema = error.schema;
    this.table = error.table;
    this.column = error.column;
    this.constraint = error.constraint;
  }
}

export function isServerError(error: unknown): error is Error & ServerError {
  return error instanceof Error && "severity" in error && "code" in error && typeof error.code === "string";
}

/** Wraps a driver's report of a server error. Any other error comes back as it is. */
export function toDatabaseError(error: unknown, sql?: string): unknown {
  return isServerError(error) ? new DatabaseError(error, sql) : error;
}

export function connectionLost(label: string, cause: Error, sql: string): DatabaseError {
  const message = `The connection to ${label} was lost: ${cause.message}`;
  return new DatabaseError({ code: CONNECTION_FAILURE, message }, sql);
}

/** The server's error behind an error that may have been wrapped on its way up. */
export function findDatabaseError(error: unknown): DatabaseError | undefined {
  if (error instanceof DatabaseError) return error;
  return error instanceof Error ? findDatabaseError(error.cause) : undefined;
}
