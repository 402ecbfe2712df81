// Every command loads this file, so all but reading a URL is imported when it is first called.

import type { Backend } from "../core/backend/backend.js";
import type { Models } from "../model/collect.js";
import { isMongoDatabase, type MongoDatabase } from "./connection/database.js";
import { errorFacts } from "./connection/errors.js";
import { databaseName, urlLabel } from "./connection/url.js";
import type { Collection, Field, MongoObject } from "./schema/objects.js";

export type { Collection, Field, MongoDatabase };

export const mongodb: Backend<MongoObject> = {
  defaultSchema: "",
  builderModule: "moult/mongodb",
  takesSql: false,
  handles: isMongoDatabase,
  urlLabel,
  databaseName,
  resolveUrl: (url) => url,
  urlFromEnvironment: () => undefined,
  environmentNamesDatabase: () => false,

  withConnection: async (db: MongoDatabase, options, work) =>
    (await import("./for-commands.js")).withCommandConnection(db, options, work),
  createDatabase: async (url, options) => (await import("./connection/create-drop.js")).createDatabase(url, options),
  dropDatabase: async (url, options) => (await import("./connection/create-drop.js")).dropDatabase(url, options),

  fromModels: async (models: Models) => (await import("./sources.js")).fromModels(models),
  fromSnapshotFiles: async (stateDir) => (await import("./sources.js")).fromSnapshotFiles(stateDir),
  hasSnapshotFiles: async (stateDir) => (await import("./history/snapshot-files.js")).hasSnapshotFiles(stateDir),
  offlinePlanner: async () => (await import("./offline.js")).offlinePlanner,
  migrationReader: async () => (await import("./migrations/reader.js")).migrationReader,

  describer: async () => (await import("./describe/describer.js")).describer,
  entitiesOf: async (...given) => (await import("./describe/entities.js")).entitiesOf(...given),
  errorFacts,
};
