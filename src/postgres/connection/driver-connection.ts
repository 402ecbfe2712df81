import type Pg from "pg";
import { MoultError, noDatabase } from "../../core/errors.js";
import { type Database, isClient, isPGlite, isPool, type PGliteLike } from "./database.js";
import type { FolderLockOptions } from "./embedded/folder-lock.js";
import { pgliteSession } from "./embedded/session.js";
import { connectClient, openClient } from "./pg/client.js";
import { connectError } from "./pg/connect-errors.js";
import { type BackendKey, cancelStatement, pgSession } from "./pg/session.js";
import type { Session } from "./session.js";
import { connectionSettings, serverLabel } from "./url/parameters.js";
import { pgliteFolder } from "./url/url.js";
import type { Notice } from "./warnings.js";

/** A session, and what can be done to it from outside. */
export interface DriverConnection {
  /** It ignores the abort signal, so that cleaning up still works after one. */
  session: Session;
  /** What the server has said besides results and errors. Whoever reads it empties it. */
  notices: Notice[];
  /** It outlives this command, so it must be left as it was found. */
  borrowed: boolean;
  /** The process id that the other end announced at login. A pooler makes one up. */
  announcedPid?: number;
  /** Known without asking only on PGlite. */
  inTransaction?: boolean;
  /** The fixed settings are set for the whole session at present, so a transaction need not set them. */
  hasFixedSettings?: boolean;
  cancel?(): Promise<void>;
  /** Opens another connection to the same database, outside any pool. */
  openSibling?(signal?: AbortSignal): Promise<DriverConnection>;
  close(): Promise<void>;
}

const turns = new WeakMap<object, Promise<void>>();

/** Commands that share one connection take turns: its advisory lock would let both in. */
async function takeTurn(driver: object): Promise<() => void> {
  const previous = turns.get(driver);
  let finish = () => {};
  const turn = new Promise<void>((resolve) => {
    finish = resolve;
  });
  turns.set(driver, turn);
  await previous;
  return finish;
}

/** With `giveBack` the client is a caller's, and closing hands it back, saying whether it is still sound. */
function fromClient(
  client: Pg.Client,
  config: Pg.ClientConfig,
  giveBack?: (sound: boolean) => unknown,
): DriverConnection {
  const notices: Notice[] = [];
  const session = pgSession(client, serverLabel(client, client), (notice) => notices.push(notice));
  return {
    session,
    notices,
    borrowed: giveBack !== undefined,
    announcedPid: (client as Pg.Client & BackendKey).processID,
    cancel: () => cancelStatement(client),
    openSibling: async (signal) => fromClient(await connectClient(config, signal), config),
    async close() {
      await (giveBack ? giveBack(session.detach()) : client.end());
    },
  };
}

/** How a caller's client connected. `pg` hides the password from a spread. */
function configOf(client: Pg.Client): Pg.ClientConfig {
  const { host, port, user, database, password, ssl } = client;
  return { host, port, user, database, password, ssl, enableChannelBinding: true, application_name: "moult" };
}

async function borrowFromPool(pool: Pg.Pool): Promise<DriverConnection> {
  const borrowed = await pool.connect().catch((error) => {
    throw connectError(error, "the pool's database");
  });
  const client = borrowed as Pg.PoolClient & Pg.Client;
  const config = { ...configOf(client), stream: pool.options.stream };
  return fromClient(client, config, (sound) => borrowed.release(!sound));
}

/** Why a client cannot be used. `pg` would queue a query on such a one forever. */
function clientProblem(client: Pg.Client): string | undefined {
  if (client.connection?.stream.destroyed) return "is closed";
  const state = client as { _connected?: boolean; _connecting?: boolean };
  return state._connected === false && !state._connecting ? "is not connected" : undefined;
}

async function borrowClient(client: Pg.Client): Promise<DriverConnection> {
  const finish = await takeTurn(client);
  const problem = clientProblem(client);
  if (problem) {
    finish();
    throw new MoultError("invalid_database", `The pg Client ${problem}.`, {
      hint: "Pass a Client after `await client.connect()`, or pass a Pool or a URL.",
    });
  }
  return fromClient(client, configOf(client), finish);
}

async function borrowPGlite(pglite: PGliteLike, giveBack?: () => Promise<void>): Promise<DriverConnection> {
  await pglite.waitReady;
  const finish = await takeTurn(pglite);
  const notices: Notice[] = [];
  return {
    session: pgliteSession(pglite, `pglite:${pglite.dataDir ?? "memory"}`, (notice) => notices.push(notice)),
    notices,
    borrowed: true,
    inTransaction: pglite.isInTransaction?.() ?? false,
    async close() {
      finish();
      await giveBack?.();
    },
  };
}

async function openUrl(url: string, options: FolderLockOptions): Promise<DriverConnection> {
  const folder = pgliteFolder(url);
  if (folder === undefined) {
    const { client, config } = await openClient(connectionSettings(url), options.signal);
    return fromClient(client, config);
  }
  const { openEmbedded } = await import("./embedded/embedded.js");
  const { pglite, close } = await openEmbedded(folder, options);
  return borrowPGlite(pglite, close);
}

export async function openDriver(db: Database, options: FolderLockOptions): Promise<DriverConnection> {
  if (!db) throw noDatabase();
  if (typeof db === "string") return openUrl(db, options);
  if (isPGlite(db)) return borrowPGlite(db);
  if (isPool(db)) return borrowFromPool(db as Pg.Pool);
  if (isClient(db)) return borrowClient(db as Pg.Client);
  throw new MoultError("invalid_database", "The database is not a URL, a pg Pool or Client, or a PGlite.", {
    hint: "Pass one of those as the first argument.",
  });
}
