import type { Connection } from "./connection.js";
import type { Session } from "./session.js";

/** Looks at a busy connection from a second one, which opens only if some work lasts long enough to be looked at. */
export interface Observer {
  /** Calls `look` every `interval` milliseconds while `work` runs. A look that fails never fails the work. */
  during<T>(work: () => Promise<T>, interval: number, look: (session: Session) => Promise<void>): Promise<T>;
  close(): Promise<void>;
}

export function createObserver(connection: Connection): Observer {
  const closing = new AbortController();
  let sibling: Promise<Connection | undefined> | undefined;
  let lastLook: Promise<unknown> = Promise.resolve();

  function open(): Promise<Connection | undefined> | undefined {
    sibling ??= connection.openSibling?.(closing.signal).catch(() => undefined);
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
