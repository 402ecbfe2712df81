import type { Connection } from "./connection.js";
import { interrupted } from "./errors.js";
import { Queue } from "./queue.js";
import type { Session } from "./session.js";

const CANCEL_INTERVAL = 250;

async function runUntilAborted<T>(connection: Connection, signal: AbortSignal, send: () => Promise<T>): Promise<T> {
  if (signal.aborted) throw interrupted();
  const cancels: unknown[] = [];
  let repeat: NodeJS.Timeout | undefined;
  const cancel = () => {
    cancels.push(connection.cancel?.());
    // The server ignores a request that overtakes the statement.
    repeat = setTimeout(cancel, CANCEL_INTERVAL);
  };
  signal.addEventListener("abort", cancel);
  try {
    return await send();
  } catch (error) {
    throw signal.aborted ? interrupted(error) : error;
  } finally {
    signal.removeEventListener("abort", cancel);
    clearTimeout(repeat);
    // A request still on its way would hit the clean-up that follows.
    await Promise.all(cancels);
  }
}

/** The session that commands use: it sends one statement at a time, and after an abort it cancels and refuses. */
export function interruptibleSession(connection: Connection, signal: AbortSignal | undefined): Session {
  const { session } = connection;
  const queue = new Queue();
  function enqueue<T>(send: () => Promise<T>): Promise<T> {
    return queue.run(() => (signal ? runUntilAborted(connection, signal, send) : send()));
  }
  return {
    label: session.label,
    embedded: session.embedded,
    query: (sql, parameters) => enqueue(() => session.query(sql, parameters)),
    script: (sql) => enqueue(() => session.script(sql)),
  };
}
