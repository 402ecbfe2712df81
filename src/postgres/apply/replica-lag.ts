// Batches write WAL faster than a standby may replay it, so they slow down while one is behind.

import { pause } from "../../core/pause.js";
import { formatDuration } from "../../core/text/quantities.js";
import type { Connection } from "../connection/connection.js";
import { findDatabaseError } from "../connection/errors.js";
import type { Session } from "../connection/session.js";

const INSUFFICIENT_PRIVILEGE = "42501";

const TOLERATED_LAG_MILLISECONDS = 1000;
const PAUSE_PER_LAG = 0.1;
/** A standby that is stuck, or delayed on purpose, only slows the run. */
const LONGEST_PAUSE_MILLISECONDS = 1000;

/**
 * It gives null with no standby, and to a role without `pg_read_all_stats`. A client that only stores WAL, such as
 * `pg_receivewal`, has no `replay_lsn`, and its lag grows for ever.
 */
const REPLAY_LAG = `SELECT (extract(epoch FROM max(replay_lag)) * 1000)::float8 AS milliseconds
  FROM pg_catalog.pg_stat_replication WHERE replay_lsn IS NOT NULL`;

/** A run has one session, and may have many batched steps. */
const warned = new WeakSet<Session>();
const forbidden = new WeakSet<Session>();

async function replayLag(session: Session): Promise<number> {
  if (forbidden.has(session)) return 0;
  try {
    const [result] = await session.script(REPLAY_LAG);
    return Number(result?.rows[0]?.milliseconds ?? 0);
  } catch (error) {
    if (findDatabaseError(error)?.sqlState !== INSUFFICIENT_PRIVILEGE) throw error;
    forbidden.add(session);
    return 0;
  }
}

/** Both are in milliseconds. */
export function pauseForLag(lag: number): number {
  return lag > TOLERATED_LAG_MILLISECONDS ? Math.min(lag * PAUSE_PER_LAG, LONGEST_PAUSE_MILLISECONDS) : 0;
}

/** Pauses in proportion to the lag of the slowest standby. Call it between transactions, so that it holds no lock. */
export async function waitForReplicas({ session, report, signal }: Connection): Promise<void> {
  const lag = await replayLag(session);
  const milliseconds = pauseForLag(lag);
  if (milliseconds === 0) return;
  if (!warned.has(session)) {
    warned.add(session);
    report({ type: "warning", message: `A replica is ${formatDuration(lag)} behind, so the batches slow down.` });
  }
  await pause(milliseconds, signal);
}
