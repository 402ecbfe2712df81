import { MoultError } from "../../core/errors.js";
import { parseSearchPath, quoteNames, quoteText } from "../schema/quote.js";
import type { DriverConnection } from "./driver-connection.js";
import { findDatabaseError } from "./errors.js";
import { FIXED_SETTINGS, type Settings } from "./fixed-settings.js";

export interface Server {
  /** As `server_version_num`: 150004 for 15.4. */
  version: number;
  /** The prefix, else the connection's current schema. */
  defaultSchema: string;
  /** Quoted for `SET`: the default schema, `public`, then the rest of the connection's own path. */
  searchPath: string;
  currentUser: string;
  isSuperuser: boolean;
  /** A standby, or a session whose transactions are read-only by default. */
  readOnly: boolean;
  hasPublications: boolean;
  /** How many locks the server's lock table is sure to hold. */
  lockCapacity: number;
  /** The server process behind this connection. */
  pid: number;
  /** The values that the connection came with, of those of `SETTING_NAMES` that this server knows. */
  ownSettings: Settings;
}

interface ServerRow {
  schemas: string[];
  currentUser: string;
  pid: number;
  inTransaction: boolean;
  hasPublications: boolean;
  /** Null for a setting that came with a later version. */
  settings: Record<string, string | null>;
}

const OLDEST_VERSION = 140000;
const IN_FAILED_TRANSACTION = "25P02";

const SETTING_NAMES = [
  "server_version_num",
  "is_superuser",
  "transaction_read_only",
  "max_locks_per_transaction",
  "max_connections",
  "max_prepared_transactions",
  "search_path",
  "synchronous_commit",
  ...Object.keys(FIXED_SETTINGS),
];

const settingPair = (name: string): string =>
  `${quoteText(name)}, pg_catalog.current_setting(${quoteText(name)}, true)`;

/** It runs under the connection's own search path, so every name in it has its schema. */
const SERVER_QUERY = `SELECT
  pg_catalog.array_to_json(pg_catalog.current_schemas(false)) AS schemas,
  current_user AS "currentUser",
  pg_catalog.pg_backend_pid() AS pid,
  pg_catalog.transaction_timestamp() OPERATOR(pg_catalog.<>) pg_catalog.statement_timestamp() AS "inTransaction",
  EXISTS (SELECT FROM pg_catalog.pg_publication) AS "hasPublications",
  pg_catalog.json_build_object(${SETTING_NAMES.map(settingPair).join(", ")}) AS settings`;

function insideTransaction(): MoultError {
  return new MoultError("in_transaction", "The connection is inside a transaction, and moult must run its own.", {
    hint: "Commit or roll back first, or pass a Pool or a URL.",
  });
}

async function readRow(driver: DriverConnection): Promise<ServerRow> {
  if (driver.inTransaction) throw insideTransaction();
  const { session, borrowed } = driver;
  // A serializable read may wait for writers, and fails on a standby. A transaction of the caller's keeps its level.
  const opening =
    borrowed && driver.inTransaction === undefined ? "" : "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; ";
  const results = await session.script(opening + SERVER_QUERY).catch((error) => {
    throw findDatabaseError(error)?.sqlState === IN_FAILED_TRANSACTION ? insideTransaction() : error;
  });
  const row = results.at(-1)?.rows[0] as unknown as ServerRow;
  if (borrowed && !session.embedded && row.inTransaction) throw insideTransaction();
  return row;
}

/** A path that does not name `pg_catalog` has it first, so that nothing can hide a built-in function or operator. */
function searchPathFor(defaultSchema: string, ownPath: string): string {
  const others = parseSearchPath(ownPath).filter((schema) => schema !== "pg_catalog");
  return quoteNames([...new Set([defaultSchema, "public", ...others])]);
}

/** Learns all that commands need to know of the server, in one round trip that changes nothing. */
export async function readServer(driver: DriverConnection, prefix: string | undefined): Promise<Server> {
  const { schemas, currentUser, pid, hasPublications, settings } = await readRow(driver);
  const version = Number(settings.server_version_num);
  if (version < OLDEST_VERSION) {
    const major = Math.floor(version / 10000);
    throw new MoultError("unsupported_server", `${driver.session.label} runs PostgreSQL ${major}.`, {
      hint: "moult needs PostgreSQL 14 or later.",
    });
  }
  // No lasting table can be made in pg_catalog or pg_temp.
  const defaultSchema = prefix ?? schemas.find((schema) => !schema.startsWith("pg_")) ?? "public";
  const processes = Number(settings.max_connections) + Number(settings.max_prepared_transactions);
  return {
    version,
    defaultSchema,
    searchPath: searchPathFor(defaultSchema, settings.search_path ?? ""),
    currentUser,
    isSuperuser: settings.is_superuser === "on",
    readOnly: settings.transaction_read_only === "on",
    hasPublications,
    lockCapacity: Number(settings.max_locks_per_transaction) * processes,
    pid,
    ownSettings: Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== null)) as Settings,
  };
}

/** The fixed settings that this server knows. */
export function fixedSettingsFor({ ownSettings }: Server): Settings {
  return Object.fromEntries(Object.entries(FIXED_SETTINGS).filter(([name]) => name in ownSettings));
}

/** The fixed settings that the connection did not have by itself. */
export function differingSettings(server: Server): Settings {
  const fixed = Object.entries(fixedSettingsFor(server));
  return Object.fromEntries(fixed.filter(([name, value]) => server.ownSettings[name] !== value));
}
