import { MoultError } from "../errors.js";
import { parseSearchPath, quoteNames } from "../schema/quote.js";
import type { Connection } from "./connection.js";
import { findDatabaseError } from "./errors.js";

export interface Server {
  /** As `server_version_num`: 150004 for 15.4. */
  version: number;
  /** The prefix, else the connection's current schema. */
  defaultSchema: string;
  /** Quoted for `SET`: the default schema, `public`, then the rest of the connection's own path. */
  searchPath: string;
  currentUser: string;
  /** A standby, or a session whose transactions are read-only by default. */
  readOnly: boolean;
  /** How many locks the server's lock table is sure to hold. */
  lockCapacity: number;
  /** The server process behind this connection. */
  pid: number;
}

interface ServerRow extends Omit<Server, "defaultSchema"> {
  currentSchema: string | null;
  inTransaction: boolean;
}

const OLDEST_VERSION = 140000;
const IN_FAILED_TRANSACTION = "25P02";

const SERVER_QUERY = `SELECT
  current_setting('server_version_num')::integer AS version,
  current_schema()::text AS "currentSchema",
  current_setting('search_path') AS "searchPath",
  current_user::text AS "currentUser",
  current_setting('transaction_read_only')::boolean AS "readOnly",
  current_setting('max_locks_per_transaction')::integer * (current_setting('max_connections')::integer
    + current_setting('max_prepared_transactions')::integer) AS "lockCapacity",
  pg_backend_pid() AS pid,
  transaction_timestamp() <> statement_timestamp() AS "inTransaction"`;

function insideTransaction(): MoultError {
  return new MoultError("in_transaction", "The connection is inside a transaction, and moult must run its own.", {
    hint: "Commit or roll back first, or pass a Pool or a URL.",
  });
}

/** Learns all that commands need to know of the server, in one round trip that changes nothing. */
export async function readServer(connection: Connection, prefix: string | undefined): Promise<Server> {
  if (connection.inTransaction) throw insideTransaction();
  const { session } = connection;
  const { rows } = await session.query<ServerRow>(SERVER_QUERY).catch((error) => {
    throw findDatabaseError(error)?.sqlState === IN_FAILED_TRANSACTION ? insideTransaction() : error;
  });
  const { currentSchema, inTransaction, ...server } = rows[0] as ServerRow;
  if (connection.borrowed && !session.embedded && inTransaction) throw insideTransaction();
  if (server.version < OLDEST_VERSION) {
    const major = Math.floor(server.version / 10000);
    throw new MoultError("unsupported_server", `${session.label} runs PostgreSQL ${major}.`, {
      hint: "moult needs PostgreSQL 14 or later.",
    });
  }
  const defaultSchema = prefix ?? currentSchema ?? "public";
  const schemas = new Set([defaultSchema, "public", ...parseSearchPath(server.searchPath)]);
  return { ...server, defaultSchema, searchPath: quoteNames([...schemas]) };
}
