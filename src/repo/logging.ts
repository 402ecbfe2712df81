import type { Statement } from "./query/query.js";

/** A statement that has run. On MongoDB, `sql` is the call as mongosh writes it, with its values in it. */
export interface QueryEvent extends Statement {
  durationMs: number;
  /** Rows returned or changed, unless it failed. */
  count?: number;
  error?: unknown;
}

export type QueryLogger = (event: QueryEvent) => void;

/** A logger that throws must not make a committed write look failed. */
export function report(log: QueryLogger, event: QueryEvent): void {
  try {
    log(event);
  } catch (error) {
    process.emitWarning(`The repo's log hook threw: ${String(error)}`);
  }
}
