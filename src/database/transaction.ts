import { quoteText } from "../schema/quote.js";
import { withCleanup } from "./cleanup.js";
import type { Target } from "./target.js";

/** Values of server settings by name. `search_path` is a quoted list, as `Server.searchPath` is. */
export type Settings = Record<string, string>;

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

export function beginSql({ server }: Target, { readOnly, settings }: TransactionOptions): string {
  const begin = readOnly ? "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" : "BEGIN";
  return [begin, ...Object.entries({ search_path: server.searchPath, ...settings }).map(setLocal)].join("; ");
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
 * Runs `work` in a transaction with the target's search path, and rolls back if it throws.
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
    ([name, value]) => `set_config(${quoteText(name)}, ${quoteText(value)}, false)`,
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
    (name) => `coalesce(current_setting(${quoteText(name)}, true), '') AS "${name}"`,
  );
  const [before] = await target.session.script(`SELECT ${current.join(", ")}; ${setConfig(wanted)}`);
  return withCleanup(work, () => target.connection.session.script(setConfig(before?.rows[0] as Settings)));
}
