import { type Db, type MongoClient, ReadConcern } from "mongodb";
import { type ConnectionSettings, settingsFrom } from "../../core/connection-settings.js";
import { interrupted } from "../../core/errors.js";
import type { ConnectionOptions } from "../../core/options.js";
import {
  connect,
  databaseNamed,
  FIXED_BSON,
  type OpenClient,
  openClient,
  type Topology,
  topologyOf,
} from "./client.js";
import type { MongoDatabase } from "./database.js";
import { toDatabaseError } from "./errors.js";

/** What is reported as done must outlive a crash or an election, whatever write concern the URL has. */
export const DURABLE = { w: "majority" } as const;

/** One database, connected. */
export interface Connection extends ConnectionSettings {
  client: MongoClient;
  /** It reads from the primary, and writes with `DURABLE`. */
  db: Db;
  label: string;
  topology: Topology;
  /** Set while this run holds the migration lock. It throws if another run has taken the lock since. */
  confirmLease?: (options?: { asksServer: boolean }) => Promise<void>;
}

async function connectionTo(
  open: OpenClient,
  prefix: string | undefined,
  settings: ConnectionSettings,
): Promise<Connection> {
  const { client } = open;
  const { databaseName } = prefix === undefined ? open.db : databaseNamed(client, prefix);
  await connect(open);
  const fixed = { readPreference: "primary", readConcern: new ReadConcern("local"), writeConcern: DURABLE } as const;
  const db = client.db(databaseName, { ...FIXED_BSON, ...fixed });
  const label = open.label.replace(/(?<=:\/\/[^/]*\/).*/s, () => databaseName);
  return { ...settings, client, db, label, topology: await topologyOf(db) };
}

/** Connects, runs `work`, and closes what it opened however that ends. A `prefix` names another database. */
export async function withConnection<T>(
  db: MongoDatabase,
  options: ConnectionOptions,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const settings = settingsFrom(options);
  if (settings.signal?.aborted) throw interrupted();
  const open = openClient(db);
  try {
    const connection = await connectionTo(open, options.prefix, settings);
    settings.report({ type: "connected", database: connection.label });
    return await work(connection);
  } catch (error) {
    throw settings.signal?.aborted && error === settings.signal.reason ? interrupted() : toDatabaseError(error);
  } finally {
    await open.close();
  }
}

/** Throws if the run has to stop. It is called before every write. */
export async function confirmMayWrite({ signal, confirmLease }: Connection): Promise<void> {
  if (signal?.aborted) throw interrupted();
  await confirmLease?.();
}
