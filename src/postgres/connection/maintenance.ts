import { MoultError } from "../../core/errors.js";
import { openClient } from "./pg/client.js";
import { pgSession } from "./pg/session.js";
import type { Session } from "./session.js";
import { connectionSettings } from "./url/parameters.js";

/**
 * Connects to the server of a URL but not to its database, for creating or dropping that. `work` gets its name.
 *
 * @example
 * await withMaintenanceSession(url, (session, name) => session.query(`CREATE DATABASE ${quoteName(name)}`));
 */
export async function withMaintenanceSession<T>(
  url: string,
  work: (session: Session, database: string) => Promise<T>,
): Promise<T> {
  const settings = connectionSettings(url);
  const open = (database: string) => openClient({ ...settings, database });
  const { client, label } = await open(settings.database === "postgres" ? "template1" : "postgres").catch((error) => {
    const closedToUs = error instanceof MoultError && ["missing_database", "access_denied"].includes(error.code);
    if (closedToUs) return open("template1");
    throw error;
  });
  try {
    return await work(pgSession(client, label), settings.database);
  } finally {
    await client.end();
  }
}
