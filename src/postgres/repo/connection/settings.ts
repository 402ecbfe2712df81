import type { TransactionOptions } from "../../../repo/adapter.js";
import type { Statement } from "../../../repo/query/query.js";
import { VALUE_SETTINGS } from "../../connection/fixed-settings.js";
import { parseSearchPath, quoteText } from "../../schema/quote.js";
import type { Session } from "./connection.js";
import { beginCommand } from "./isolation.js";

// Every setting here is local to a transaction. So nothing stays on the caller's connection, or on a server connection
// that a pooler hands to its next client.

const TRANSACTION_SETTINGS = Object.entries({ ...VALUE_SETTINGS, idle_in_transaction_session_timeout: "0" });

/** `set local` takes no snapshot, so the caller's first statement may still be `set transaction snapshot`. */
const SET_LOCAL = TRANSACTION_SETTINGS.map(([name, value]) => `set local ${name} = ${quoteText(value)}`).join("; ");

/**
 * A search path that does not name `pg_catalog` has it first, so that nothing hides a built-in function or operator.
 * An empty one stands for `public`, where the migrator then puts the tables.
 */
const SET_SEARCH_PATH = `pg_catalog.set_config('search_path', coalesce(nullif(pg_catalog.array_to_string(
  pg_catalog.array_remove(pg_catalog.array_remove(pg_catalog.array_remove(
    pg_catalog.string_to_array(pg_catalog.current_setting('search_path'), ','),
  'pg_catalog'), ' pg_catalog'), '""'), ','), ''), 'public'), true)`;

/** Setting only what differs is faster: `timezone_abbreviations`, for one, reads a file. */
const SET_DIFFERING = `select ${SET_SEARCH_PATH} union all
  select pg_catalog.set_config(key, value, true) from pg_catalog.json_each_text($1)
  where pg_catalog.current_setting(key) operator(pg_catalog.<>) value`;

const SET_ALL = "select pg_catalog.set_config(key, value, true) from pg_catalog.json_each_text($1)";

/** Applies the settings for a single statement outside any transaction, in the same round trip. */
export const STATEMENT_PRELUDE: Statement[] = [{ sql: SET_DIFFERING, parameters: [JSON.stringify(VALUE_SETTINGS)] }];

async function setForTransaction(session: Session, opening: string): Promise<void> {
  const [row] = await session.script(`${opening}${SET_LOCAL}; show search_path`);
  const schemas = parseSearchPath(row?.[0] ?? "").filter((schema) => schema !== "");
  if (schemas.length === 0 || schemas.includes("pg_catalog")) await session.script(`select ${SET_SEARCH_PATH}`);
}

export function beginWithSettings(session: Session, options: TransactionOptions): Promise<void> {
  return setForTransaction(session, `${beginCommand(options)}; `);
}

/** The session's present values of the settings that the Repo changes, as JSON. */
export async function readOwnSettings(session: Session): Promise<string> {
  const names = [...TRANSACTION_SETTINGS.map(([name]) => name), "search_path"].map(quoteText);
  const pairs = names.map((name) => `${name}, pg_catalog.current_setting(${name}, true)`);
  const [row] = await session.script(`select pg_catalog.json_build_object(${pairs.join(", ")})`);
  return row?.[0] as string;
}

/** Runs `work` under the Repo's settings in the caller's open transaction, then restores the caller's settings. */
export async function withSettingsRestored<T>(
  session: Session,
  ownSettings: string,
  work: () => Promise<T>,
): Promise<T> {
  try {
    await setForTransaction(session, "");
    return await work();
  } finally {
    // This fails only in a transaction that has failed, whose rollback puts the settings back.
    await session.run({ sql: SET_ALL, parameters: [ownSettings] }).catch(() => {});
  }
}
