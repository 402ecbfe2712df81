import { readSnapshotFiles } from "../history/snapshot-files.js";
import { compile } from "../model/compile.js";
import type { OnlineMode } from "../plan/facts.js";
import type { Plan } from "../plan/plan.js";
import { DEFAULT_STATE_DIR } from "../project/folders.js";
import { type Filter, filterSchema } from "../schema/filter.js";
import type { Schema } from "../schema/objects.js";
import { UNKNOWN_SCHEMA } from "../schema/quote.js";
import { chosenModels } from "./engine/models.js";
import { type ModelSource, validateOptions } from "./engine/request.js";

export interface OfflineOptions extends Filter {
  /** Default `migrations-state`. */
  stateDir?: string;
  /** With no table sizes to go by, only `always` takes the online route. */
  online?: OnlineMode;
}

/** The snapshot files and the models. Neither names the default schema, so they fit any database and any prefix. */
export async function offlineSchemas(
  models: ModelSource,
  options: OfflineOptions,
): Promise<{ before: Schema; after: Schema }> {
  const { schema } = compile(await models, { defaultSchema: UNKNOWN_SCHEMA });
  validateOptions(options);
  const stored = readSnapshotFiles(options.stateDir ?? DEFAULT_STATE_DIR);
  return { before: filterSchema(stored, options), after: chosenModels(schema, options) };
}

/**
 * Compares the models with the snapshot files, with no database.
 *
 * @example
 * const { steps } = await planOffline(models, { stateDir: "migrations-state" });
 */
export async function planOffline(models: ModelSource, options: OfflineOptions = {}): Promise<Plan> {
  const { before, after } = await offlineSchemas(models, options);
  const { planBetween } = await import("./engine/offline-plan.js");
  return (await planBetween(before, after, options)).plan;
}
