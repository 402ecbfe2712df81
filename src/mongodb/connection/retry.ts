import { pause } from "../../core/pause.js";
import type { Connection } from "./connection.js";
import { hasCode, isDriverError, isUnreachable } from "./errors.js";

const PAUSE_MS = 300;

/** What a server answers while its primary changes, or while a shard's chunks move. */
const PASSING_CODES = Object.values({
  HostUnreachable: 6,
  HostNotFound: 7,
  LockTimeout: 24,
  CursorNotFound: 43,
  LockBusy: 46,
  NetworkTimeout: 89,
  ShutdownInProgress: 91,
  ConflictingOperationInProgress: 117,
  FailedToSatisfyReadPreference: 133,
  QueryPlanKilled: 175,
  PrimarySteppedDown: 189,
  ExceededTimeLimit: 262,
  SocketException: 9001,
  NotWritablePrimary: 10107,
  InterruptedAtShutdown: 11600,
  InterruptedDueToReplStateChange: 11602,
  StaleConfig: 13388,
  NotPrimaryNoSecondaryOk: 13435,
  NotPrimaryOrSecondary: 13436,
});

export function mayPass(error: unknown): boolean {
  if (!isDriverError(error)) return false;
  return isUnreachable(error) || error.hasErrorLabel("RetryableWriteError") || hasCode(error, ...PASSING_CODES);
}

/** Runs `work` again after an election or a lost connection, until `lockDeadline`. It must be safe to run twice. */
export async function retrying<T>(
  { timeouts, signal }: Connection,
  work: (attempt: number) => Promise<T>,
  isWorthRetrying: (error: unknown) => boolean = mayPass,
): Promise<T> {
  let deadline: number | undefined;
  for (let attempt = 1; ; attempt += 1) {
    try {
      return await work(attempt);
    } catch (error) {
      deadline ??= performance.now() + timeouts.lockDeadline;
      if (!isWorthRetrying(error) || performance.now() >= deadline) throw error;
    }
    await pause(PAUSE_MS, signal);
  }
}
