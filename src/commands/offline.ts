import type { Filter } from "../core/filter.js";
import type { OnlineMode } from "../core/options.js";
import { validateOptions } from "../core/options.js";
import { chosenModels } from "../postgres/auto/models.js";
import type { ModelSource } from "../postgres/auto/request.js";
import { compile } from "../postgres/compile/compile.js";
import { readSnapshotFiles } from "../postgres/history/snapshot-files.js";
import type { Plan } from "../postgres/plan/plan.js";
import { filterSchema } from "../postgres/schema/filter.js";
import type { Schema } from "../postgres/schema/objects.js";
import { UNKNOWN_SCHEMA } from "../postgres/schema/quote.js";
import { DEFAULT_STATE_DIR } from "../project/folders.js";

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
  const { planBetween } = await import("../postgres/auto/offline-plan.js");
  return (await planBetween(before, after, options)).plan;
}
