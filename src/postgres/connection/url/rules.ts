import { basename } from "node:path";
import type { UrlRules } from "../../../core/backend/backend.js";
import { connectionSettings } from "./parameters.js";
import { pgliteFolder } from "./url.js";

/** A URL that leaves everything to the `PG*` variables. */
const FROM_PG_VARIABLES = "postgres://";

export function hasPostgresScheme(url: string): boolean {
  return /^\s*(?:postgres|postgresql|ecto|pglite):/i.test(url);
}

/**
 * The name of a URL's database, or of the folder of an embedded one.
 *
 * @example
 * databaseName("postgres://localhost/shop_dev"); // "shop_dev"
 */
export function databaseName(url: string): string {
  const folder = pgliteFolder(url);
  return folder === undefined ? connectionSettings(url).database : basename(folder);
}

function environmentNamesDatabase(): boolean {
  return Boolean(process.env.PGDATABASE || process.env.PGSERVICE);
}

export const urlRules: UrlRules = {
  resolveUrl(url, folder) {
    const embedded = pgliteFolder(url, folder);
    return embedded === undefined ? url : `pglite:${embedded}`;
  },
  urlFromEnvironment(configured) {
    // `PGHOST` alone names no database, so it only fills in a server URL of the config rather than replacing it.
    const namesServer = configured.some((url) => pgliteFolder(url) === undefined);
    return environmentNamesDatabase() || (process.env.PGHOST && !namesServer) ? FROM_PG_VARIABLES : undefined;
  },
  environmentNamesDatabase,
};
