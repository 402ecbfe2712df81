import type { Connection } from "../connection/connection.js";

/** The options with which a command obeys `statementTimeout` and an abort. */
export function limitsOf({ timeouts, signal }: Connection): { maxTimeMS?: number; signal?: AbortSignal } {
  return { maxTimeMS: timeouts.statementTimeout || undefined, signal };
}
