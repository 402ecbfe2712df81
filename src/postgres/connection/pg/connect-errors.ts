import { MoultError, messageOf } from "../../../core/errors.js";
import { isServerError } from "../errors.js";

const NETWORK_PROBLEMS: Record<string, string> = {
  ECONNREFUSED: "nothing is listening there",
  ENOENT: "there is no such socket",
  EACCES: "access to the socket is denied",
  ENOTFOUND: "the host's name is unknown",
  EAI_AGAIN: "the host's name could not be looked up",
  EHOSTUNREACH: "the host is unreachable",
  ENETUNREACH: "the network is unreachable",
  ETIMEDOUT: "it did not answer in time",
};

const SERVER_REFUSALS: Record<string, [code: string, hint: string]> = {
  "28P01": ["wrong_password", "Check the user and the password in the URL, PGPASSWORD or ~/.pgpass."],
  "28000": ["access_denied", "Check the user's name, the sslmode, and the server's pg_hba.conf."],
  "3D000": ["missing_database", "Check its name, or create it with `migrate create`."],
  "42501": ["access_denied", "Grant the role CONNECT on the database, or connect as another role."],
  "53300": ["connection_failed", "Close some connections, then run the command again."],
  "57P03": ["connection_failed", "Wait until the server is ready, then run the command again."],
};

/** Why the server could not be reached at all, if that is what went wrong. */
export function networkProblem(error: unknown): string | undefined {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return NETWORK_PROBLEMS[message === "timeout expired" ? "ETIMEDOUT" : code];
}

/** Says why a connection could not be made, and what to do about it. */
export function connectError(error: unknown, label: string): MoultError {
  if (error instanceof MoultError) return error;
  const fail = (code: string, reason: string, hint: string) =>
    new MoultError(code, `Cannot connect to ${label}: ${reason}.`, { hint, cause: error });
  if (isServerError(error)) {
    const [code, hint] = SERVER_REFUSALS[error.code] ?? ["connection_failed", "Check the URL and the server's log."];
    return fail(code, `${error.message} (SQLSTATE ${error.code})`, hint);
  }
  const problem = networkProblem(error);
  if (problem) return fail("unreachable", problem, "Check the host and the port, and that the server is running.");
  const message = messageOf(error);
  if (/SSL|TLS|certificate/i.test(message)) {
    return fail("tls_failed", message, "Check the sslmode and sslrootcert of the URL against the server's set-up.");
  }
  return fail("connection_failed", message, "Check that the URL names a PostgreSQL server that is running.");
}
