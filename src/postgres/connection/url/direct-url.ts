import { MoultError } from "../../../core/errors.js";
import type { DriverConnection } from "../driver-connection.js";
import type { Server } from "../server.js";
import type { Session } from "../session.js";

/** A pooler or proxy answers the login itself, and so announces a process id that is not the server's. */
export function isProxied({ announcedPid }: DriverConnection, server: Server): boolean {
  return announcedPid !== undefined && announcedPid !== server.pid;
}

export async function identify(session: Session): Promise<string | undefined> {
  const { rows } = await session.query<{ identity: string }>(
    `SELECT pg_catalog.concat(extract(epoch FROM pg_catalog.pg_postmaster_start_time()), ' ',
      pg_catalog.current_database()) AS identity`,
  );
  return rows[0]?.identity;
}

/** A direct URL left over in the environment must never send a run to another database than the one asked for. */
export async function requireSameDatabase(pooled: Session, direct: Session): Promise<void> {
  if ((await identify(pooled)) === (await identify(direct))) return;
  throw new MoultError("invalid_url", `The direct URL, ${direct.label}, is another database than ${pooled.label}.`, {
    hint: "Set directUrl or MOULT_DIRECT_URL to the database behind the pooler.",
  });
}
