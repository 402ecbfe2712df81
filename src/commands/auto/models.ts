import type { SchemaSync } from "../../core/backend/plans.js";
import { type PlanOptions, validateOptions } from "../../core/options.js";
import type { Models } from "../../model/collect.js";
import { type Connection, type Database, type SchemaObject, withConnection } from "../backends.js";

/** A promise lets the models load while moult connects. */
export type ModelSource = Models | Promise<Models>;

export type Sync = SchemaSync<SchemaObject>;

/** Checks the options, connects, and pairs the database with the models. */
export async function withModels<R>(
  db: Database,
  models: ModelSource,
  options: PlanOptions,
  work: (connection: Connection, sync: Sync) => Promise<R>,
): Promise<R> {
  // Models that fail to load while moult connects must not be an unhandled rejection.
  Promise.resolve(models).catch(() => {});
  validateOptions(options);
  return withConnection(db, options, async (connection, backend) => {
    const source = await backend.fromModels(await models, connection.defaultSchema);
    return work(connection, await connection.syncWith(source, options));
  });
}
