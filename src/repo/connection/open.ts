import type { PGlite } from "@electric-sql/pglite";
import type Pg from "pg";
import { openClient } from "../../database/client.js";
import { isPGlite, isPool, type PGliteLike, type PoolLike } from "../../database/database.js";
import { loadPg } from "../../database/driver.js";
import { openEmbedded } from "../../database/embedded.js";
import { connectionSettings } from "../../database/parameters.js";
import { pgliteFolder } from "../../database/url.js";
import { MoultError } from "../../errors.js";
import type { Driver } from "./connection.js";
import { pgliteDriver } from "./pglite.js";
import { PoolDriver } from "./pool.js";

/** A URL (`postgres://`, `postgresql://`, `ecto://` or `pglite:DIR`), a `pg` Pool, or a PGlite. */
export type RepoDatabase = string | PoolLike | PGliteLike;

const leaveOpen = async (): Promise<void> => {};

async function openPool(url: string, size: number): Promise<Driver> {
  // The first connection settles which host answers and whether with TLS, which a pool cannot find out.
  const { client, config, label } = await openClient(connectionSettings(url));
  await client.end();
  const { Pool } = await loadPg();
  const pool = new Pool({ ...config, max: size, allowExitOnIdle: true });
  // The pool replaces an idle connection that the server has dropped.
  pool.on("error", () => {});
  return new PoolDriver(pool, label, () => pool.end());
}

async function openUrl(url: string, poolSize: number): Promise<Driver> {
  const folder = pgliteFolder(url);
  if (folder === undefined) return openPool(url, poolSize);
  const { pglite, close } = await openEmbedded(folder);
  return pgliteDriver(pglite, close);
}

/** Opens at the first statement, tries again at the next if that fails, and refuses any after `close`. */
function onDemand(open: () => Promise<Driver>, single: boolean): Driver {
  let opening: Promise<Driver> | undefined;
  let closing: Promise<void> | undefined;
  const running = new Set<Promise<unknown>>();

  async function use<T>(work: (driver: Driver) => Promise<T>): Promise<T> {
    if (closing) throw new MoultError("repo_closed", "The repo is closed.", { hint: "Make another with createRepo." });
    opening ??= open().catch((error) => {
      opening = undefined;
      throw error;
    });
    const result = opening.then(work);
    running.add(result);
    return result.finally(() => running.delete(result));
  }

  async function close(): Promise<void> {
    await Promise.allSettled(running);
    await (await opening)?.close();
  }

  return {
    single,
    run: (statement) => use((driver) => driver.run(statement)),
    reserve: (work) => use((driver) => driver.reserve(work)),
    pin: () => use(async (driver) => (await driver.pin?.()) ?? (() => {})),
    close: () => (closing ??= close()),
  };
}

function borrow(db: unknown): Driver {
  if (isPool(db)) return new PoolDriver(db as Pg.Pool, "the pool's database", leaveOpen);
  if (isPGlite(db)) return pgliteDriver(db as PGlite, leaveOpen);
  throw new MoultError("invalid_database", "createRepo needs a database URL, a pg Pool or a PGlite.", {
    hint: db ? "Instead of a pg Client, pass a Pool with max: 1." : "Check that DATABASE_URL is set.",
  });
}

export function openDriver(db: RepoDatabase, poolSize: number): Driver {
  if (typeof db === "string" && db !== "") {
    return onDemand(() => openUrl(db, poolSize), poolSize === 1 || pgliteFolder(db) !== undefined);
  }
  const driver = borrow(db);
  return onDemand(async () => driver, driver.single);
}
