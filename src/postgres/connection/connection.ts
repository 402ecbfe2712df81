import { type ConnectionSettings, settingsFrom } from "../../core/connection-settings.js";
import type { ConnectionOptions } from "../../core/options.js";
import type { Database } from "./database.js";
import { type DriverConnection, openDriver } from "./driver-connection.js";
import { interruptibleSession } from "./interruptible.js";
import { createObserver, type Observer } from "./locks/observer.js";
import { readServer, type Server } from "./server.js";
import type { Session } from "./session.js";
import { needsFixedSettings, withFixedSettings } from "./session-state.js";
import { isProxied, requireSameDatabase } from "./url/direct-url.js";

export type { Database, Server };

/** One schema of one database, connected. */
export interface Connection extends ConnectionSettings {
  session: Session;
  server: Server;
  driver: DriverConnection;
  observer: Observer;
}

async function withDriver<T>(
  db: Database,
  options: ConnectionOptions,
  work: (driver: DriverConnection, server: Server) => Promise<T>,
): Promise<T> {
  const driver = await openDriver(db, options);
  try {
    return await work(driver, await readServer(driver, options.prefix));
  } finally {
    await driver.close();
  }
}

/**
 * Connects, runs `work`, and closes or gives back the connection however that ends. Calls on one Client, PGlite or
 * Pool of size 1 take turns, so they must not nest.
 *
 * @example
 * const version = await withConnection(url, { prefix: "tenant_1" }, async (connection) => connection.server.version);
 */
export async function withConnection<T>(
  db: Database,
  options: ConnectionOptions,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const settings = settingsFrom(options);
  const { report, signal } = settings;
  const { directUrl } = options;

  async function use(driver: DriverConnection, server: Server): Promise<T> {
    const session = interruptibleSession(driver, signal, report);
    const observer = createObserver(driver);
    const connection = { ...settings, session, server, driver, observer };
    report({ type: "connected", database: session.label });
    try {
      return await (needsFixedSettings(connection)
        ? withFixedSettings(connection, () => work(connection))
        : work(connection));
    } finally {
      await observer.close();
    }
  }

  return withDriver(db, options, async (driver, server) => {
    if (!directUrl || !isProxied(driver, server)) return use(driver, server);
    return withDriver(directUrl, options, async (direct, directServer) => {
      await requireSameDatabase(driver.session, direct.session);
      return use(direct, directServer);
    });
  });
}
