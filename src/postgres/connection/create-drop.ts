import { MoultError } from "../../core/errors.js";
import { fitsName, MAX_NAME_BYTES } from "../../core/names.js";
import type { DatabaseOptions, DropOptions } from "../../core/options.js";
import { quoteName } from "../schema/quote.js";
import { hasEmbedded, openEmbedded, removeEmbedded } from "./embedded/embedded.js";
import { findDatabaseError } from "./errors.js";
import { reachDirectly } from "./locks/reach-directly.js";
import { withMaintenanceSession } from "./maintenance.js";
import type { Session } from "./session.js";
import { pgliteFolder } from "./url/url.js";

/** `duplicate_database`, and the `unique_violation` in the catalog when two processes create it at once. */
const EXISTS = new Set(["42P04", "23505"]);
const MISSING = "3D000";
const IN_USE = "55006";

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

export function createDatabase(url: string, options: DatabaseOptions): Promise<boolean> {
  const folder = pgliteFolder(url);
  return folder ? createEmbedded(folder, options) : onServer(url, options, createOnServer);
}

export function dropDatabase(url: string, options: DropOptions): Promise<boolean> {
  const folder = pgliteFolder(url);
  const drop: ServerWork = (session, name) => dropOnServer(session, name, options);
  return folder ? removeEmbedded(folder, options) : onServer(url, options, drop);
}
