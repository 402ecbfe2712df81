import { quoteText } from "../schema/quote.js";
import { withCleanup } from "./cleanup.js";
import { isProxied } from "./direct-url.js";
import type { Settings } from "./fixed-settings.js";
import { differingSettings, fixedSettingsFor } from "./server.js";
import type { Target } from "./target.js";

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
function missingSettings({ connection, server }: Target): Settings {
  // To set them again would override a migration's own SET.
  if (connection.hasFixedSettings) return {};
  // A pooler may give each transaction another server connection.
  return isProxied(connection, server) ? fixedSettingsFor(server) : differingSettings(server);
}

function beginStatement({ connection }: Target, readOnly: boolean | undefined): string {
  if (readOnly) return "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
  return connection.hasFixedSettings ? "BEGIN" : "BEGIN ISOLATION LEVEL READ COMMITTED";
}

export function beginSql(target: Target, { readOnly, settings }: TransactionOptions): string {
  const all = { ...missingSettings(target), search_path: target.server.searchPath, ...settings };
  return [beginStatement(target, readOnly), ...Object.entries(all).map(setLocal)].join("; ");
}

export async function rollingBackOnError<T>({ connection }: Target, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    // The first error says more than a failure to roll back on a dead connection.
    await connection.session.script("ROLLBACK").catch(() => {});
    throw error;
  }
}

/**
 * Runs `work` in a transaction with the fixed settings and the target's search path, and rolls back if it throws.
 *
 * @example
 * await transaction(target, () => target.session.query("DROP INDEX old"), { settings: { lock_timeout: "200" } });
 */
export function transaction<T>(target: Target, work: () => Promise<T>, options: TransactionOptions = {}): Promise<T> {
  return rollingBackOnError(target, async () => {
    await target.session.script(beginSql(target, options));
    const result = await work();
    // If `work` swallowed an error, a bare COMMIT would roll back and report success. Any other statement fails.
    await target.session.script(options.rollBack ? "ROLLBACK" : "SELECT; COMMIT");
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
 * Runs `work` outside a transaction, with the target's search path and these settings, then puts the old values back.
 *
 * @example
 * await withSettings(target, { lock_timeout: "0" }, () => target.session.query("CREATE INDEX CONCURRENTLY ON t (a)"));
 */
export async function withSettings<T>(target: Target, settings: Settings, work: () => Promise<T>): Promise<T> {
  const wanted = { search_path: target.server.searchPath, ...settings };
  const current = Object.keys(wanted).map(
    (name) => `coalesce(pg_catalog.current_setting(${quoteText(name)}, true), '') AS "${name}"`,
  );
  const [before] = await target.session.script(`SELECT ${current.join(", ")}; ${setConfig(wanted)}`);
  return withCleanup(work, () => target.connection.session.script(setConfig(before?.rows[0] as Settings)));
}
