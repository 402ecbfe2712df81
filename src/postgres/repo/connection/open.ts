import type { PGlite } from "@electric-sql/pglite";
import type Pg from "pg";
import { MoultError } from "../../../core/errors.js";
import { isPGlite, isPool, type PGliteLike, type PoolLike } from "../../connection/database.js";
import { openEmbedded } from "../../connection/embedded/embedded.js";
import { loadClientClass } from "../../connection/pg/authentication.js";
import { openClient } from "../../connection/pg/client.js";
import { loadPg } from "../../connection/pg/load.js";
import { connectionSettings } from "../../connection/url/parameters.js";
import { pgliteFolder } from "../../connection/url/url.js";
import type { SessionSource } from "./connection.js";
import { pgliteSource } from "./pglite.js";
import { PoolSource } from "./pool.js";

/** A URL (`postgres://`, `postgresql://`, `ecto://` or `pglite:DIR`), a `pg` Pool, or a PGlite. */
export type RepoDatabase = string | PoolLike | PGliteLike;

const leaveOpen = async (): Promise<void> => {};

async function openPool(url: string, size: number): Promise<SessionSource> {
  // The first connection settles which host answers and whether with TLS, which a pool cannot find out.
  const { client, config, label } = await openClient(connectionSettings(url));
  await client.end();
  const { Pool } = await loadPg();
  const pool = new Pool({ ...config, Client: await loadClientClass(), max: size, allowExitOnIdle: true });
  // The pool replaces an idle connection that the server has dropped.
  pool.on("error", () => {});
  return new PoolSource(pool, label, () => pool.end());
}

async function openUrl(url: string, poolSize: number): Promise<SessionSource> {
  const folder = pgliteFolder(url);
  if (folder === undefined) return openPool(url, poolSize);
  const { pglite, close } = await openEmbedded(folder);
  return pgliteSource(pglite, close);
}

/** Opens at the first statement, tries again at the next if that fails, and refuses any after `close`. */
function onDemand(open: () => Promise<SessionSource>, single: boolean): SessionSource {
  let opening: Promise<SessionSource> | undefined;
  let closing: Promise<void> | undefined;
  const running = new Set<Promise<unknown>>();

  async function use<T>(work: (source: SessionSource) => Promise<T>): Promise<T> {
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
    withoutTransaction: (work) => use((source) => source.withoutTransaction(work)),
    reserve: (work) => use((source) => source.reserve(work)),
    pin: () => use(async (source) => (await source.pin?.()) ?? (async () => {})),
    close: () => (closing ??= close()),
  };
}

function callersSource(db: unknown): SessionSource {
  if (isPool(db)) return new PoolSource(db as Pg.Pool, "the pool's database", leaveOpen);
  if (isPGlite(db)) return pgliteSource(db as PGlite, leaveOpen);
  throw new MoultError("invalid_database", "createRepo needs a database URL, a pg Pool or a PGlite.", {
    hint: db ? "Instead of a pg Client, pass a Pool with max: 1." : "Check that DATABASE_URL is set.",
  });
}

export function openSource(db: RepoDatabase, poolSize: number): SessionSource {
  if (typeof db === "string" && db !== "") {
    return onDemand(() => openUrl(db, poolSize), poolSize === 1 || pgliteFolder(db) !== undefined);
  }
  const source = callersSource(db);
  return onDemand(async () => source, source.single);
}
