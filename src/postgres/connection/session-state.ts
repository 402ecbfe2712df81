import { withCleanup } from "../../core/cleanup.js";
import { parseSearchPath, quoteName } from "../schema/quote.js";
import type { Connection } from "./connection.js";
import { NEEDED_ONLY_IN_TRANSACTIONS } from "./fixed-settings.js";
import { differingSettings, fixedSettingsFor, type Server } from "./server.js";
import type { Session } from "./session.js";
import { type Settings, setConfig } from "./transaction.js";
import { isProxied } from "./url/direct-url.js";

/** It runs under the connection's own search path, so every name in it has its schema. */
const SESSION_SETTINGS = `SELECT name, pg_catalog.current_setting(name) AS value FROM pg_catalog.pg_settings
  WHERE source OPERATOR(pg_catalog.=) 'session'
    AND name OPERATOR(pg_catalog.<>) ALL ('{transaction_isolation,transaction_read_only,transaction_deferrable}')
  UNION ALL SELECT 'role', pg_catalog.current_setting('role')`;

/** What was set on this connection since it opened. */
export async function readSettings(session: Session): Promise<Settings> {
  const { rows } = await session.query<{ name: string; value: string }>(SESSION_SETTINGS);
  return Object.fromEntries(rows.map(({ name, value }) => [name, value]));
}

async function restoreSettings(session: Session, before: Settings): Promise<void> {
  const after = await readSettings(session);
  const added = Object.keys(after).filter((name) => !(name in before));
  const changed = Object.entries(before).filter(([name, value]) => after[name] !== value);
  const resets = added.map((name) => `RESET ${name.split(".").map(quoteName).join(".")}`);
  await session.script([setConfig(Object.fromEntries(changed)), ...resets].join("; "));
}

/**
 * Undoes whatever `work` sets on a caller's connection, a migration's own `SET` included. `RESET ALL` would also
 * wipe what the caller had set.
 */
async function keepingSettings<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  const { borrowed, session } = connection.driver;
  if (!borrowed) return work();
  const before = await readSettings(connection.session);
  return withCleanup(work, () => restoreSettings(session, before));
}

/**
 * Runs `work` with the fixed settings and the connection's search path set for the session, so that they also hold outside
 * transactions. The session must be moult's alone: a pooler would pass them on to other clients.
 */
export function withFixedSettings<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  const { driver, server, session } = connection;
  const settings: Settings = { ...fixedSettingsFor(server), search_path: server.searchPath };
  // What is reported as done must be on disk.
  if (server.ownSettings.synchronous_commit === "off") settings.synchronous_commit = "local";
  return keepingSettings(connection, async () => {
    const hadThem = driver.hasFixedSettings;
    await session.script(setConfig(settings));
    driver.hasFixedSettings = true;
    try {
      return await work();
    } finally {
      driver.hasFixedSettings = hadThem;
    }
  });
}

function mayHideBuiltIns({ ownSettings }: Server): boolean {
  return parseSearchPath(ownSettings.search_path ?? "").indexOf("pg_catalog") > 0;
}

/** Whether the connection's own settings could end the session, or mislead a statement outside a transaction. */
export function needsFixedSettings({ driver, server }: Connection): boolean {
  if (isProxied(driver, server)) return false;
  const differing = Object.keys(differingSettings(server));
  return mayHideBuiltIns(server) || differing.some((name) => !NEEDED_ONLY_IN_TRANSACTIONS.has(name));
}
