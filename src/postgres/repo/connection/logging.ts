import { type QueryLogger, report } from "../../../repo/logging.js";
import type { Statement } from "../../../repo/query/query.js";
import { command, type Driver, type ReservedConnection } from "./connection.js";
import { beginCommand } from "./isolation.js";

async function logged<T extends { count: number }>(
  log: QueryLogger,
  { sql, parameters }: Statement,
  send: () => Promise<T>,
): Promise<T> {
  const start = performance.now();
  try {
    const result = await send();
    report(log, { sql, parameters, durationMs: performance.now() - start, count: result.count });
    return result;
  } catch (error) {
    report(log, { sql, parameters, durationMs: performance.now() - start, error });
    throw error;
  }
}

function loggedConnection(connection: ReservedConnection, log: QueryLogger): ReservedConnection {
  return {
    inCallersTransaction: connection.inCallersTransaction,
    run: (statement) => logged(log, statement, () => connection.run(statement)),
    async begin(options) {
      await logged(log, command(beginCommand(options)), () => connection.begin(options).then(() => ({ count: 0 })));
    },
  };
}

export function withLogging(driver: Driver, log: QueryLogger): Driver {
  return {
    single: driver.single,
    run: (statement) => logged(log, statement, () => driver.run(statement)),
    reserve: (work) => driver.reserve((connection) => work(loggedConnection(connection, log))),
    pin: driver.pin?.bind(driver),
    close: () => driver.close(),
  };
}
