import { MoultError } from "../../core/errors.js";
import type { Reporter } from "../../core/events.js";
import { isValidName, MAX_NAME_BYTES } from "../../core/names.js";
import type { ConnectionOptions, Timeouts } from "../../core/options.js";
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
export interface Connection {
  session: Session;
  server: Server;
  historyTable: string;
  timeouts: Timeouts;
  report: Reporter;
  signal?: AbortSignal;
  driver: DriverConnection;
  observer: Observer;
}

const DEFAULT_TIMEOUTS: Timeouts = { lockTimeout: 200, lockDeadline: 60_000, statementTimeout: 0 };
const MAX_TIMEOUT = 2 ** 31 - 1;

function readTimeouts(options: ConnectionOptions): Timeouts {
  const timeouts = { ...DEFAULT_TIMEOUTS };
  for (const key of Object.keys(timeouts) as (keyof Timeouts)[]) {
    const value = options[key] ?? timeouts[key];
    if (!Number.isInteger(value) || value < 0 || value > MAX_TIMEOUT) {
      throw new MoultError("invalid_option", `${key} is ${value}, which is not a timeout.`, {
        hint: `Give a whole number of milliseconds, from 0 to ${MAX_TIMEOUT}.`,
      });
    }
    timeouts[key] = value;
  }
  return timeouts;
}

function checkName(option: string, name: string | undefined): void {
  if (name === undefined || isValidName(name)) return;
  throw new MoultError("invalid_option", `${option} is ${JSON.stringify(name)}, which is not a valid name.`, {
    hint: `Give one name of 1 to ${MAX_NAME_BYTES} bytes.`,
  });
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
  const { prefix, historyTable = "schema_migrations", directUrl, onProgress: report = () => {}, signal } = options;
  checkName("prefix", prefix);
  checkName("historyTable", historyTable);
  const timeouts = readTimeouts(options);

  async function use(driver: DriverConnection, server: Server): Promise<T> {
    const session = interruptibleSession(driver, signal, report);
    const observer = createObserver(driver);
    const connection = { session, server, historyTable, timeouts, report, signal, driver, observer };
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
