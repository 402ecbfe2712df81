// Every command loads this file, so all but connecting is imported when it is first called.

import type { Backend } from "../core/backend/backend.js";
import type { Connection as AnyConnection } from "../core/backend/connection.js";
import type { HistoryStore } from "../core/backend/history.js";
import type { TrashStore } from "../core/backend/trash.js";
import type { Models } from "../model/collect.js";
import { type Connection, type Database, withConnection } from "./connection/connection.js";
import { isClient, isPGlite, isPool } from "./connection/database.js";
import { urlLabel } from "./connection/url/label.js";
import { databaseName, hasPostgresScheme, urlRules } from "./connection/url/rules.js";
import { errorFacts } from "./describe/error-facts.js";
import type { SchemaObject } from "./schema/objects.js";

export type { MigrationBuilder } from "./migrations/builder/builder.js";
export type { Migration } from "./migrations/code.js";
export type { Database, SchemaObject };

function historyStore(connection: Connection): HistoryStore {
  const load = () => import("./history/reading.js");
  return {
    read: async (options) => (await load()).readHistory(connection, options),
    versions: async () => (await load()).readAppliedVersions(connection),
    autoRuns: async () => (await load()).readAutoRuns(connection),
  };
}

function trashStore(connection: Connection): TrashStore {
  const load = async () => (await import("./trash/store.js")).trashStore(connection);
  return {
    list: async () => (await load()).list(),
    remove: async (entries) => (await load()).remove(entries),
    removeExpired: async () => (await load()).removeExpired(),
  };
}

function forCommands(connection: Connection): AnyConnection<SchemaObject> {
  const loadLock = () => import("./connection/locks/migration-lock.js");
  return {
    label: connection.session.label,
    defaultSchema: connection.server.defaultSchema,
    report: connection.report,
    history: historyStore(connection),
    trash: trashStore(connection),

    withLock: async (work) => (await loadLock()).withMigrationLock(connection, work),
    isLocked: async () => (await (await loadLock()).lockHolder(connection)) !== undefined,

    syncWith: async (source, options) => (await import("./auto/sync.js")).syncWith(connection, source, options),
    reopenPlan: async (saved, options) => (await import("./auto/saved-plan.js")).reopenPlan(connection, saved, options),
    planUndo: async (run, options) => (await import("./undo/undo-auto.js")).planUndo(connection, run, options),
    undoLosses: async (...given) => (await import("./undo/undo-losses.js")).undoLosses(connection, ...given),
    listExpansions: async () => (await import("./expand/list.js")).listExpansions(connection),
    migrationRunner: async () => (await import("./migrations/runner.js")).migrationRunner(connection),

    introspect: async (filter) => (await import("./catalog/introspect.js")).introspect(connection, { filter }),
    pullModels: async (filter, layout) =>
      (await import("./pull/pull-models.js")).pullModels(connection, filter, layout),
    listSchemas: async () => (await import("./catalog/tenant-schemas.js")).listSchemas(connection),
  };
}

export const postgres: Backend<SchemaObject> = {
  ...urlRules,
  defaultSchema: "public",
  builderModule: "moult",
  takesSql: true,
  handles: (db) => (typeof db === "string" ? hasPostgresScheme(db) : isPool(db) || isClient(db) || isPGlite(db)),
  urlLabel,
  databaseName,

  withConnection: (db: Database, options, work) =>
    withConnection(db, options, (connection) => work(forCommands(connection))),
  createDatabase: async (url, options) => (await import("./connection/create-drop.js")).createDatabase(url, options),
  dropDatabase: async (url, options) => (await import("./connection/create-drop.js")).dropDatabase(url, options),

  fromModels: async (models: Models, defaultSchema) => (await import("./sources.js")).fromModels(models, defaultSchema),
  fromSnapshotFiles: async (stateDir) => (await import("./sources.js")).fromSnapshotFiles(stateDir),
  offlinePlanner: async () => (await import("./offline.js")).offlinePlanner,
  migrationReader: async (defaultSchema) => (await import("./migrations/reader.js")).migrationReader(defaultSchema),

  describer: async () => (await import("./describe/describer.js")).describer,
  entitiesOf: async (...given) => (await import("./describe/entities.js")).entitiesOf(...given),
  errorFacts,
};
