import type { Connection, Driver, Statement, TextResult } from "./connection.js";

/** A statement that has run. */
export interface QueryEvent extends Statement {
  durationMs: number;
  /** Rows returned or changed, unless it failed. */
  count?: number;
  error?: unknown;
}

export type QueryLogger = (event: QueryEvent) => void;

/** A logger that throws must not make a committed write look failed. */
function report(log: QueryLogger, event: QueryEvent): void {
  try {
    log(event);
  } catch (error) {
    process.emitWarning(`The repo's log hook threw: ${String(error)}`);
  }
}

async function runLogged(connection: Connection, statement: Statement, log: QueryLogger): Promise<TextResult> {
  const { sql, parameters } = statement;
  const start = performance.now();
  try {
    const result = await connection.run(statement);
    report(log, { sql, parameters, durationMs: performance.now() - start, count: result.count });
    return result;
  } catch (error) {
    report(log, { sql, parameters, durationMs: performance.now() - start, error });
    throw error;
  }
}

export function withLogging(driver: Driver, log: QueryLogger): Driver {
  return {
    single: driver.single,
    run: (statement) => runLogged(driver, statement, log),
    reserve: (work) => driver.reserve((own) => work({ run: (statement) => runLogged(own, statement, log) })),
    pin: driver.pin?.bind(driver),
    close: () => driver.close(),
  };
}
