import type { Blocker } from "../../../core/events.js";
import type { Session } from "../session.js";

export const AUTOVACUUM = "autovacuum worker";

// Other roles' sessions show only their user and application, unless this role has pg_read_all_stats.
const ACTIVITY = `SELECT pid, coalesce(usename::text, '') AS "user",
    coalesce(nullif(application_name, ''), nullif(backend_type, 'client backend'), '') AS application,
    coalesce(state, 'unknown') AS state,
    coalesce(extract(epoch FROM clock_timestamp() - xact_start), 0)::double precision AS seconds
  FROM pg_catalog.pg_stat_activity`;

/** The processes that `pid` is waiting for at this moment, oldest transaction first. */
export async function blockersOf(session: Session, pid: number): Promise<Blocker[]> {
  const waitedFor = `SELECT unnest(pg_blocking_pids(pid)) FROM pg_stat_get_activity($1) WHERE wait_event_type = 'Lock'`;
  return (await session.query<Blocker>(`${ACTIVITY} WHERE pid IN (${waitedFor}) ORDER BY xact_start`, [pid])).rows;
}

/** The likely blockers of a wait that is over: the transactions that lock a user's table and were open all through it. */
export async function likelyBlockers(session: Session, waitedMilliseconds: number): Promise<Blocker[]> {
  const { rows } = await session.query<Blocker>(
    `${ACTIVITY} WHERE datname = current_database() AND pid <> pg_backend_pid()
      AND pid IN (SELECT pid FROM pg_catalog.pg_locks WHERE granted AND relation >= 16384)
      AND coalesce(xact_start <= clock_timestamp() - $1 * interval '1 millisecond', true)
    ORDER BY xact_start LIMIT 5`,
    [waitedMilliseconds],
  );
  return rows;
}

export function describeBlocker({ pid, user, application, state, seconds }: Blocker): string {
  const facts = [user && `user ${user}`, application, state !== "unknown" && `${state}, for ${seconds.toFixed(1)} s`];
  return `process ${pid} (${facts.filter(Boolean).join(", ")})`;
}
