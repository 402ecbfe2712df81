import { basename } from "node:path";
import { MoultError } from "../core/errors.js";
import { fitsName, MAX_NAME_BYTES } from "../core/names.js";
import type { ConnectionOptions } from "../core/options.js";
import { checkAllFiles } from "../migrations/load.js";
import { hasEmbedded, openEmbedded, removeEmbedded } from "../postgres/connection/embedded/embedded.js";
import { findDatabaseError } from "../postgres/connection/errors.js";
import { reachDirectly } from "../postgres/connection/locks/reach-directly.js";
import { withMaintenanceSession } from "../postgres/connection/maintenance.js";
import type { Session } from "../postgres/connection/session.js";
import { urlLabel } from "../postgres/connection/url/label.js";
import { connectionSettings } from "../postgres/connection/url/parameters.js";
import { pgliteFolder } from "../postgres/connection/url/url.js";
import type { MigrationOutcome } from "../postgres/migrations/migration.js";
import { quoteName } from "../postgres/schema/quote.js";
import { type MigrationOptions, migrate } from "./up.js";

export type DatabaseOptions = Pick<ConnectionOptions, "directUrl" | "onProgress" | "signal">;

export interface DropOptions extends DatabaseOptions {
  /** Ends the other connections to a server's database, which would otherwise keep it from being dropped. */
  force?: boolean;
}

/** `duplicate_database`, and the `unique_violation` in the catalog when two processes create it at once. */
const EXISTS = new Set(["42P04", "23505"]);
const MISSING = "3D000";
const IN_USE = "55006";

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

/** Creates or drops the database of this name, and says whether there was anything to do. */
type ServerWork = (session: Session, name: string) => Promise<boolean>;

async function onServer(url: string, options: DatabaseOptions, work: ServerWork): Promise<boolean> {
  return withMaintenanceSession(await reachDirectly(url, options), work);
}

async function createOnServer(session: Session, name: string): Promise<boolean> {
  // Looking first lets a role that may not create databases find that there is nothing to do.
  const { count } = await session.query("SELECT FROM pg_catalog.pg_database WHERE datname = $1", [name]);
  if (count > 0) return false;
  try {
    await session.script(`CREATE DATABASE ${quoteName(name)}`);
    return true;
  } catch (error) {
    if (EXISTS.has(findDatabaseError(error)?.sqlState ?? "")) return false;
    throw error;
  }
}

async function dropOnServer(session: Session, name: string, { force }: DropOptions): Promise<boolean> {
  // The server would cut the name short, and might then drop another database.
  if (!fitsName(name)) {
    throw new MoultError("invalid_url", `The database name is longer than ${MAX_NAME_BYTES} bytes.`, {
      hint: "Write the name as the server has it.",
    });
  }
  try {
    await session.script(`DROP DATABASE ${quoteName(name)}${force ? " WITH (FORCE)" : ""}`);
    return true;
  } catch (error) {
    const rejection = findDatabaseError(error);
    if (rejection?.sqlState === MISSING) return false;
    if (rejection?.sqlState !== IN_USE) throw error;
    throw new MoultError("database_in_use", `The database ${name} is in use. ${rejection.detail ?? ""}`.trim(), {
      hint: force
        ? "End its replication slots and prepared transactions first."
        : "Close its other connections, or pass --force.",
      cause: error,
    });
  }
}

async function createEmbedded(folder: string, options: DatabaseOptions): Promise<boolean> {
  if (hasEmbedded(folder)) return false;
  await (await openEmbedded(folder, options)).close();
  return true;
}

/**
 * Creates the database of a URL, unless it is there.
 *
 * @example
 * const { status } = await createDatabase("postgres://localhost/shop_dev");
 */
export async function createDatabase(
  url: string,
  options: DatabaseOptions = {},
): Promise<{ database: string; status: "created" | "exists" }> {
  const folder = pgliteFolder(url);
  const created = await (folder ? createEmbedded(folder, options) : onServer(url, options, createOnServer));
  return { database: urlLabel(url), status: created ? "created" : "exists" };
}

/**
 * Drops the database of a URL with all its data, if it is there. It does not ask.
 *
 * @example
 * await dropDatabase("postgres://localhost/shop_test");
 */
export async function dropDatabase(
  url: string,
  options: DropOptions = {},
): Promise<{ database: string; status: "dropped" | "missing" }> {
  const folder = pgliteFolder(url);
  const drop: ServerWork = (session, name) => dropOnServer(session, name, options);
  const dropped = await (folder ? removeEmbedded(folder, options) : onServer(url, options, drop));
  return { database: urlLabel(url), status: dropped ? "dropped" : "missing" };
}

/**
 * Drops the database of a URL with all its data, creates it anew, and runs the migration files.
 *
 * @example
 * const { migrations } = await resetDatabase("postgres://localhost/shop_test");
 */
export async function resetDatabase(
  url: string,
  options: MigrationOptions & DropOptions = {},
): Promise<{ database: string; migrations: MigrationOutcome[] }> {
  // A file that cannot be read is found while the data is still there.
  const hasFiles = await checkAllFiles(options);
  await dropDatabase(url, options);
  const { database } = await createDatabase(url, options);
  return { database, migrations: hasFiles ? (await migrate(url, options)).migrations : [] };
}
