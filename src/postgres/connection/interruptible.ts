import { interrupted } from "../../core/errors.js";
import type { Reporter } from "../../core/events.js";
import { Queue } from "../../core/queue.js";
import type { DriverConnection } from "./driver-connection.js";
import type { Session } from "./session.js";
import { isWarning, requirePrivilegesChanged, warningReporter } from "./warnings.js";

const CANCEL_INTERVAL = 250;

async function runUntilAborted<T>(driver: DriverConnection, signal: AbortSignal, send: () => Promise<T>): Promise<T> {
  if (signal.aborted) throw interrupted();
  const cancels: unknown[] = [];
  let repeat: NodeJS.Timeout | undefined;
  const cancel = () => {
    cancels.push(driver.cancel?.());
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

/**
 * The session that commands use. It sends one statement at a time, and reports the server's warnings. After an abort
 * it cancels and refuses.
 */
export function interruptibleSession(
  driver: DriverConnection,
  signal: AbortSignal | undefined,
  report: Reporter = () => {},
): Session {
  const { session, notices } = driver;
  const queue = new Queue();
  const reportWarning = warningReporter(report);

  async function run<T>(sql: string, send: () => Promise<T>): Promise<T> {
    // Notices that are still waiting come from a clean-up, such as a ROLLBACK that found no transaction.
    notices.length = 0;
    try {
      const result = await (signal ? runUntilAborted(driver, signal, send) : send());
      requirePrivilegesChanged(notices, sql);
      return result;
    } finally {
      for (const notice of notices.splice(0)) if (isWarning(notice)) reportWarning(notice);
    }
  }

  return {
    label: session.label,
    embedded: session.embedded,
    query: (sql, parameters) => queue.run(() => run(sql, () => session.query(sql, parameters))),
    script: (sql) => queue.run(() => run(sql, () => session.script(sql))),
  };
}
