import type { DriverConnection } from "../driver-connection.js";
import type { Session } from "../session.js";
import { setConfig } from "../transaction.js";

/** Looks at a busy connection from a second one, which opens only if some work lasts long enough to be looked at. */
export interface Observer {
  /** Calls `look` every `interval` milliseconds while `work` runs. A look that fails never fails the work. */
  during<T>(work: () => Promise<T>, interval: number, look: (session: Session) => Promise<void>): Promise<T>;
  close(): Promise<void>;
}

const OBSERVER_SETTINGS = {
  idle_session_timeout: "0",
  search_path: "pg_catalog",
  default_transaction_isolation: "read committed",
};

async function openObserving(driver: DriverConnection, signal: AbortSignal): Promise<DriverConnection | undefined> {
  const sibling = await driver.openSibling?.(signal);
  if (!sibling) return undefined;
  // Behind a pooler the process ids differ, and a setting would pass on to other clients.
  const isDirect = `pg_catalog.pg_backend_pid() OPERATOR(pg_catalog.=) ${sibling.announcedPid}`;
  // Closing it also ends the wait for a pooler that has no server connection to spare.
  signal.addEventListener("abort", sibling.close);
  await sibling.session.script(`${setConfig(OBSERVER_SETTINGS)} WHERE ${isDirect}`).catch(() => {});
  signal.removeEventListener("abort", sibling.close);
  return sibling;
}

export function createObserver(driver: DriverConnection): Observer {
  const closing = new AbortController();
  let sibling: Promise<DriverConnection | undefined> | undefined;
  let lastLook: Promise<unknown> = Promise.resolve();

  function open(): Promise<DriverConnection | undefined> {
    sibling ??= openObserving(driver, closing.signal).catch(() => undefined);
    return sibling;
  }

  return {
    async during(work, interval, look) {
      let running = true;
      let timer = setTimeout(tick, interval);
      async function tick(): Promise<void> {
        const other = await open();
        if (!other) return;
        lastLook = lastLook.then(() => (running ? look(other.session) : undefined)).catch(() => {});
        await lastLook;
        if (running) timer = setTimeout(tick, interval);
      }
      try {
        return await work();
      } finally {
        running = false;
        clearTimeout(timer);
        await lastLook;
      }
    },
    async close() {
      closing.abort();
      await (await sibling)?.close();
    },
  };
}
