import { MoultError } from "../../../core/errors.js";
import type { ConnectionOptions } from "../../../core/options.js";
import { withConnection } from "../connection.js";
import { isProxied } from "../url/direct-url.js";
import { pgliteFolder } from "../url/url.js";

/**
 * The URL to create or drop a database by: the direct one only where it is shown to be the same database.
 *
 * @example
 * await withMaintenanceSession(await reachDirectly(url, { directUrl }), dropDatabase);
 */
export async function reachDirectly(
  url: string,
  options: Pick<ConnectionOptions, "directUrl" | "signal">,
): Promise<string> {
  const { directUrl, signal } = options;
  if (!directUrl || pgliteFolder(url) !== undefined) return url;
  try {
    const pooled = await withConnection(url, { signal }, async (connection) =>
      isProxied(connection.driver, connection.server),
    );
    return pooled ? await withConnection(url, { directUrl, signal }, async () => directUrl) : url;
  } catch (error) {
    if (error instanceof MoultError && error.code === "missing_database") return url;
    throw error;
  }
}
