// The registry of back ends, and the only file in commands/ that names one.

import type { Backend, UrlRules } from "../core/backend/backend.js";
import type { Connection as AnyConnection } from "../core/backend/connection.js";
import type { ConnectionOptions } from "../core/options.js";
import type * as Core from "../core/plan/plan.js";
import { type Collection, type Field, type MongoDatabase, mongodb } from "../mongodb/backend.js";
import {
  type Migration,
  type MigrationBuilder,
  type Database as PostgresDatabase,
  type SchemaObject as PostgresObject,
  postgres,
} from "../postgres/backend.js";

// The types in the library's signatures. Each is the union of what the back ends have.
export type { Migration, MigrationBuilder };
export type Database = PostgresDatabase | MongoDatabase;
/** MongoDB's index is left out, so that code which tests for the kind `index` keeps the type of PostgreSQL's. */
export type SchemaObject = PostgresObject | Collection | Field;
export type Plan = Core.Plan<SchemaObject>;
export type Change = Core.Change<SchemaObject>;
export type Drift = Core.Drift<SchemaObject>;
export type Connection = AnyConnection<SchemaObject>;

const BACKENDS: Backend<SchemaObject>[] = [postgres, mongodb as Backend as Backend<SchemaObject>];

const defaultBackend: Backend<SchemaObject> = postgres;

/** What no back end handles goes to the default one, whose error says what a URL looks like. */
export function backendFor(db: Database | undefined): Backend<SchemaObject> {
  return BACKENDS.find((backend) => backend.handles(db)) ?? defaultBackend;
}

/** For a command that does not connect. With no URL to go by, it is the back end that wrote the snapshot files. */
export async function offlineBackend({
  url,
  stateDir,
}: {
  url?: string;
  stateDir?: string;
}): Promise<Backend<SchemaObject>> {
  if (url !== undefined || stateDir === undefined) return backendFor(url);
  for (const backend of BACKENDS) if (await backend.hasSnapshotFiles?.(stateDir)) return backend;
  return defaultBackend;
}

/** Connects with the database's back end, runs `work`, and lets go of the connection however that ends. */
export function withConnection<R>(
  db: Database,
  options: ConnectionOptions,
  work: (connection: Connection, backend: Backend<SchemaObject>) => Promise<R>,
): Promise<R> {
  const backend = backendFor(db);
  return backend.withConnection(db, options, (connection) => work(connection, backend));
}

/** Names a URL's database for people, with no password. */
export function urlLabel(url: string): string {
  return backendFor(url).urlLabel(url);
}

export const urlRules: UrlRules = {
  resolveUrl: (url, folder) => backendFor(url).resolveUrl(url, folder),
  urlFromEnvironment: (configured) => backendFor(configured[0]).urlFromEnvironment(configured),
  environmentNamesDatabase: () => defaultBackend.environmentNamesDatabase(),
};

/** What the back end that threw an error has to add to its message. */
export function errorFacts(error: unknown): [name: string, text: string][] {
  return BACKENDS.flatMap((backend) => backend.errorFacts(error));
}
