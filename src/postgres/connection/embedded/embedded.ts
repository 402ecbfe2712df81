import { existsSync, mkdirSync, readdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Extension, PGlite } from "@electric-sql/pglite";
import { MoultError } from "../../../core/errors.js";
import { importPGlite, importPGliteExtension } from "../../../core/esm-imports.js";
import { flushFolder } from "./flush-folder.js";
import { type FolderLockOptions, LOCK_FOLDER, lockFolder } from "./folder-lock.js";

interface Embedded {
  pglite: PGlite;
  close(): Promise<void>;
}

/**
 * PGlite can load an extension only as it opens, and neither a migration's code nor a closed folder tells which
 * will be needed. So it gets every one that it ships and that `CREATE EXTENSION` can install.
 */
const EXTENSIONS = `amcheck bloom btree_gin btree_gist citext cube dict_int dict_xsyn earthdistance file_fdw
  fuzzystrmatch hstore intarray isn lo ltree moddatetime pageinspect pg_buffercache pg_stat_statements pg_surgery
  pg_trgm pg_visibility pg_walinspect pgcrypto seg tablefunc tcn tsm_system_rows tsm_system_time unaccent
  uuid_ossp`.split(/\s+/);

/** Marks a folder whose database is being made or removed, so that what a kill leaves there can be cleared. */
const INCOMPLETE = join(LOCK_FOLDER, "incomplete");

/** A preloaded library goes into the folder's settings, and no program without it could open the folder again. */
function withoutPreloading({ name, setup }: Extension): Extension {
  return { name, setup: async (...args) => ({ ...(await setup(...args)), sharedPreloadLibraries: undefined }) };
}

async function loadExtensions(): Promise<Record<string, Extension>> {
  const modules = await Promise.all(EXTENSIONS.map(importPGliteExtension));
  const extensions: Record<string, Extension> = Object.assign({}, ...modules);
  return Object.fromEntries(Object.entries(extensions).map(([name, found]) => [name, withoutPreloading(found)]));
}

function contents(folder: string): string[] {
  return readdirSync(folder).filter((name) => name !== LOCK_FOLDER);
}

function clear(folder: string): void {
  writeFileSync(join(folder, INCOMPLETE), "");
  for (const name of contents(folder)) rmSync(join(folder, name), { recursive: true, force: true });
}

/** Whether a folder holds a finished database. */
export function hasEmbedded(folder: string): boolean {
  return existsSync(join(folder, "PG_VERSION")) && !existsSync(join(folder, INCOMPLETE));
}

function requireOwnFolder(folder: string): void {
  if (contents(folder).length === 0 || existsSync(join(folder, INCOMPLETE)) || hasEmbedded(folder)) return;
  throw new MoultError("invalid_url", `${folder} has other files in it, and no embedded database.`, {
    hint: "Name a new or empty folder in the pglite: URL.",
  });
}

async function start(folder: string, options: FolderLockOptions): Promise<Embedded> {
  requireOwnFolder(folder);
  const unlock = await lockFolder(folder, options);
  // Emscripten reports how its programs ended through the exit code of the whole process.
  const exitCode = process.exitCode;
  const startedAt = Date.now();
  try {
    const [{ PGlite }, extensions] = await Promise.all([importPGlite(), loadExtensions()]);
    if (!hasEmbedded(folder)) clear(folder);
    const pglite = await PGlite.create({ dataDir: folder, extensions });
    rmSync(join(folder, INCOMPLETE), { force: true });
    async function close(): Promise<void> {
      await pglite.close();
      flushFolder(folder, startedAt);
    }
    return { pglite, close: () => close().finally(unlock) };
  } catch (error) {
    unlock();
    throw error;
  } finally {
    process.exitCode = exitCode;
  }
}

/** An empty database that lasts until it is closed, with the same extensions. */
export async function openInMemory(): Promise<PGlite> {
  const exitCode = process.exitCode;
  try {
    const [{ PGlite }, extensions] = await Promise.all([importPGlite(), loadExtensions()]);
    return await PGlite.create({ extensions });
  } finally {
    process.exitCode = exitCode;
  }
}

/** The folders that this process has open. A repo and a migration of the same folder share one instance. */
const shared = new Map<string, { users: number; embedded: Promise<Embedded> }>();

async function share(folder: string, options: FolderLockOptions): Promise<Embedded> {
  const openedAt = Date.now();
  const entry = shared.get(folder) ?? { users: 0, embedded: start(folder, options) };
  shared.set(folder, entry);
  entry.users += 1;
  const { pglite, close } = await entry.embedded.catch((error) => {
    shared.delete(folder);
    throw error;
  });
  async function leave(): Promise<void> {
    entry.users -= 1;
    if (entry.users > 0) return flushFolder(folder, openedAt);
    shared.delete(folder);
    await close();
  }
  let leaving: Promise<void> | undefined;
  return { pglite, close: () => (leaving ??= leave()) };
}

/**
 * Opens the embedded database in a folder, making it if need be, and keeps other processes out until `close`.
 *
 * @example
 * const { pglite, close } = await openEmbedded(pgliteFolder("pglite:.moult/db"));
 */
export async function openEmbedded(folder: string, options: FolderLockOptions = {}): Promise<Embedded> {
  try {
    mkdirSync(folder, { recursive: true });
    return await share(realpathSync(folder), options);
  } catch (cause) {
    if (cause instanceof MoultError) throw cause;
    const reason = cause instanceof Error ? cause.message : "PGlite did not start";
    throw new MoultError("connection_failed", `Cannot open the embedded database in ${folder}: ${reason}`, {
      hint: "Check that the folder is writable, and that this version of PGlite made it.",
      cause,
    });
  }
}

/** Deletes the embedded database in a folder, once no process has it open. Gives false if there was none. */
export async function removeEmbedded(folder: string, options: FolderLockOptions = {}): Promise<boolean> {
  if (!hasEmbedded(folder)) return false;
  const unlock = await lockFolder(folder, options);
  try {
    clear(folder);
    rmSync(folder, { recursive: true });
  } finally {
    unlock();
  }
  return true;
}
