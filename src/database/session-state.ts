import { quoteName } from "../schema/quote.js";
import { withCleanup } from "./cleanup.js";
import type { Session } from "./session.js";
import type { Target } from "./target.js";
import { type Settings, setConfig } from "./transaction.js";

const SESSION_SETTINGS = `SELECT name, current_setting(name) AS value FROM pg_catalog.pg_settings
  WHERE source = 'session' AND name NOT LIKE 'transaction\\_%'
  UNION ALL SELECT 'role', current_setting('role')`;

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
export async function keepingSettings<T>(target: Target, work: () => Promise<T>): Promise<T> {
  const { borrowed, session } = target.connection;
  if (!borrowed) return work();
  const before = await readSettings(target.session);
  return withCleanup(work, () => restoreSettings(session, before));
}
