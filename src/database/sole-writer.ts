import type { Target } from "./target.js";

/* The server numbers the transactions that write, so a gap in one's own numbers is someone else's write. */

const OWN = "pg_current_xact_id()::text::bigint";

/** The number of the caller's transaction, which has written, unless an older one is still open and may yet write. */
export async function startCounting({ session }: Target): Promise<string | undefined> {
  const { rows } = await session.query<{ number: string }>(
    `SELECT ${OWN}::text AS number WHERE pg_snapshot_xmin(pg_current_snapshot())::text::bigint >= ${OWN}`,
  );
  return rows[0]?.number;
}

/** Whether nobody else has committed a write since `start`, given how many of its own the caller has had between. */
export async function isSoleWriter({ session }: Target, start: string, between: number): Promise<boolean> {
  const { count } = await session.query(
    `SELECT WHERE ${OWN} = $1::bigint + $2::bigint + 1 AND pg_snapshot_xmax(pg_current_snapshot())::text::bigint <= ${OWN}`,
    [start, between],
  );
  return count > 0;
}
