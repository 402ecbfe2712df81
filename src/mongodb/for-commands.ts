import type { Connection as AnyConnection } from "../core/backend/connection.js";
import type { TrashStore } from "../core/backend/trash.js";
import type { ConnectionOptions } from "../core/options.js";
import { listDatabases } from "./catalog/listing.js";
import { type Connection, withConnection } from "./connection/connection.js";
import type { MongoDatabase } from "./connection/database.js";
import { isLeased, withLease } from "./connection/lease.js";
import { listExpansions } from "./history/snapshot-headers.js";
import { historyStore } from "./history/store.js";
import { collectionFilter } from "./schema/filter.js";
import type { MongoObject } from "./schema/objects.js";

function trashStore(connection: Connection): TrashStore {
  return {
    list: async () => (await import("./trash/store.js")).listEntries(connection),
    remove: async (entries) => (await import("./trash/store.js")).eraseEntries(connection, entries),
    removeExpired: async () => (await import("./trash/store.js")).eraseExpired(connection),
  };
}

function forCommands(connection: Connection): AnyConnection<MongoObject> {
  const database = connection.db.databaseName;
  return {
    backend: "mongodb",
    label: connection.label,
    defaultSchema: database,
    report: connection.report,
    history: historyStore(connection),
    trash: trashStore(connection),

    withLock: (work) => withLease(connection, work),
    isLocked: () => isLeased(connection),

    syncWith: async (source, options) => (await import("./auto/sync.js")).syncWith(connection, source, options),
    reopenPlan: async (saved) => (await import("./auto/saved-plan.js")).reopenPlan(connection, saved),
    planUndo: async (run) => (await import("./undo/undo.js")).planUndo(connection, run),
    undoLosses: async (runs) => (await import("./undo/losses.js")).undoLosses(connection, runs),
    listExpansions: () => listExpansions(connection),
    migrationRunner: async () => (await import("./migrations/runner.js")).migrationRunner(connection),

    introspect: async (filter) =>
      (await import("./catalog/introspect.js")).introspect(connection, collectionFilter(filter, database)),
    pullModels: async (filter, layout) => (await import("./pull/pull.js")).pullModels(connection, filter, layout),
    listSchemas: () => listDatabases(connection),
  };
}

export function withCommandConnection<R>(
  db: MongoDatabase,
  options: ConnectionOptions,
  work: (connection: AnyConnection<MongoObject>) => Promise<R>,
): Promise<R> {
  return withConnection(db, options, (connection) => work(forCommands(connection)));
}
