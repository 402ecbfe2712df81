import { withCleanup } from "../../core/cleanup.js";
import { quoteText } from "../schema/quote.js";
import type { Connection } from "./connection.js";
import type { Settings } from "./fixed-settings.js";
import { differingSettings, fixedSettingsFor } from "./server.js";
import { isProxied } from "./url/direct-url.js";

export type { Settings };

export interface TransactionOptions {
  /** One snapshot for all its queries, and no writes. */
  readOnly?: boolean;
  /** Never commits. */
  rollBack?: boolean;
  settings?: Settings;
}

function setLocal([name, value]: [string, string]): string {
  return `SET LOCAL ${name} = ${name === "search_path" && value !== "" ? value : quoteText(value)}`;
}

/** The fixed settings that a transaction has to set for itself. */
function missingSettings({ driver, server }: Connection): Settings {
  // To set them again would override a migration's own SET.
  if (driver.hasFixedSettings) return {};
  // A pooler may give each transaction another server connection.
  return isProxied(driver, server) ? fixedSettingsFor(server) : differingSettings(server);
}

function beginStatement({ driver }: Connection, readOnly: boolean | undefined): string {
  if (readOnly) return "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
  return driver.hasFixedSettings ? "BEGIN" : "BEGIN ISOLATION LEVEL READ COMMITTED";
}

export function beginSql(connection: Connection, { readOnly, settings }: TransactionOptions): string {
  const all = { ...missingSettings(connection), search_path: connection.server.searchPath, ...settings };
  return [beginStatement(connection, readOnly), ...Object.entries(all).map(setLocal)].join("; ");
}

export async function rollingBackOnError<T>({ driver }: Connection, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    // The first error says more than a failure to roll back on a dead connection.
    await driver.session.script("ROLLBACK").catch(() => {});
    throw error;
  }
}

/**
 * Runs `work` in a transaction with the fixed settings and the connection's search path, and rolls back if it throws.
 *
 * @example
 * await transaction(connection, () => connection.session.query("DROP INDEX old"), { settings: { lock_timeout: "200" } });
 */
export function transaction<T>(
  connection: Connection,
  work: () => Promise<T>,
  options: TransactionOptions = {},
): Promise<T> {
  return rollingBackOnError(connection, async () => {
    await connection.session.script(beginSql(connection, options));
    const result = await work();
    // If `work` swallowed an error, a bare COMMIT would roll back and report success. Any other statement fails.
    await connection.session.script(options.rollBack ? "ROLLBACK" : "SELECT; COMMIT");
    return result;
  });
}

export function setConfig(settings: Settings): string {
  const calls = Object.entries(settings).map(
    ([name, value]) => `pg_catalog.set_config(${quoteText(name)}, ${quoteText(value)}, false)`,
  );
  return `SELECT ${calls.join(", ")}`;
}

/**
 * Runs `work` outside a transaction, with the connection's search path and these settings, then puts the old values back.
 *
 * @example
 * await withSettings(connection, { lock_timeout: "0" }, () => connection.session.query("CREATE INDEX CONCURRENTLY ON t (a)"));
 */
export async function withSettings<T>(connection: Connection, settings: Settings, work: () => Promise<T>): Promise<T> {
  const wanted = { search_path: connection.server.searchPath, ...settings };
  const current = Object.keys(wanted).map(
    (name) => `coalesce(pg_catalog.current_setting(${quoteText(name)}, true), '') AS "${name}"`,
  );
  const [before] = await connection.session.script(`SELECT ${current.join(", ")}; ${setConfig(wanted)}`);
  return withCleanup(work, () => connection.driver.session.script(setConfig(before?.rows[0] as Settings)));
}
