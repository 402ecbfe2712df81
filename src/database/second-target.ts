import type { Connection } from "./connection.js";
import { identify, isProxied } from "./direct-url.js";
import { interruptibleSession } from "./interruptible.js";
import type { Session } from "./session.js";
import { readSettings } from "./session-state.js";
import type { Target } from "./target.js";
import { type Settings, setConfig } from "./transaction.js";

/** What a second connection must share with the first, for a statement to do the same on either. */
interface Likeness {
  settings: Settings;
  identity: string;
}

async function identityOf(session: Session): Promise<string> {
  const { rows } = await session.query("SELECT current_user::text");
  return JSON.stringify([await identify(session), rows]);
}

/** A host name may stand for several servers, so this checks where the connection has arrived. */
async function becomesLike({ session }: Connection, { settings, identity }: Likeness): Promise<boolean> {
  await session.script(setConfig(settings));
  return (await identityOf(session)) === identity;
}

async function openLike(target: Target, likeness: Likeness, signal: AbortSignal): Promise<Target | undefined> {
  const connection = await target.connection.openSibling?.(signal).catch(() => undefined);
  if (!connection) return undefined;
  // To close it also ends a question that it never answers.
  signal.addEventListener("abort", connection.close);
  const isLike = !signal.aborted && (await becomesLike(connection, likeness).catch(() => false));
  signal.removeEventListener("abort", connection.close);
  if (isLike) return { ...target, connection, session: interruptibleSession(connection, target.signal, target.report) };
  await connection.close();
  return undefined;
}

/**
 * Runs `work` while a second connection opens, with the same role and settings, and `server` still that of the first.
 * There is none where the server refuses it, behind a pooler, which may have none to spare, or beside a caller's,
 * whose start-up options are unknown.
 */
export async function withSecondTarget<T>(
  target: Target,
  work: (second: Promise<Target | undefined>) => Promise<T>,
): Promise<T> {
  const { connection, server, session } = target;
  if (connection.borrowed || isProxied(connection, server)) return work(Promise.resolve(undefined));
  const likeness = { settings: await readSettings(session), identity: await identityOf(session) };
  const closing = new AbortController();
  const second = openLike(target, likeness, closing.signal);
  try {
    return await work(second);
  } finally {
    closing.abort();
    await (await second)?.connection.close();
  }
}
