import { MoultError } from "../errors.js";
import { isProxied } from "./direct-url.js";
import { type TargetOptions, withTarget } from "./target.js";
import { pgliteFolder } from "./url.js";

/**
 * The URL to create or drop a database by: the direct one only where it is shown to be the same database.
 *
 * @example
 * await withMaintenanceSession(await reachDirectly(url, { directUrl }), dropDatabase);
 */
export async function reachDirectly(
  url: string,
  options: Pick<TargetOptions, "directUrl" | "signal">,
): Promise<string> {
  const { directUrl, signal } = options;
  if (!directUrl || pgliteFolder(url) !== undefined) return url;
  try {
    const pooled = await withTarget(url, { signal }, async (target) => isProxied(target.connection, target.server));
    return pooled ? await withTarget(url, { directUrl, signal }, async () => directUrl) : url;
  } catch (error) {
    if (error instanceof MoultError && error.code === "missing_database") return url;
    throw error;
  }
}
