import type { Backend } from "../../core/backend/backend.js";
import type { SchemaSource } from "../../core/backend/source.js";
import type { Filter } from "../../core/filter.js";
import { UNKNOWN_SCHEMA } from "../../core/names.js";
import type { OnlineMode } from "../../core/options.js";
import { validateOptions } from "../../core/options.js";
import type { Models } from "../../model/collect.js";
import { DEFAULT_STATE_DIR } from "../../project/folders.js";
import { offlineBackend, type Plan, type SchemaObject } from "../backends.js";
import type { ModelSource } from "./models.js";

export interface BackendChoice {
  /** Its scheme says which kind of database is meant. Nothing connects to it. */
  url?: string;
}

export interface OfflineOptions extends Filter, BackendChoice {
  /** Default `migrations-state`. */
  stateDir?: string;
  /** With no table sizes to go by, only `always` takes the online route. */
  online?: OnlineMode;
  /** Stops at a schema that old and new code can both use. */
  expand?: boolean;
}

export function backendOf({ url, stateDir = DEFAULT_STATE_DIR }: OfflineOptions): Promise<Backend<SchemaObject>> {
  return offlineBackend({ url, stateDir });
}

/** The snapshot files and the models. Neither names the default schema, so they fit any database and any prefix. */
export async function offlineSources(
  backend: Backend<SchemaObject>,
  models: Models,
  stateDir: string,
): Promise<Record<"snapshot" | "wanted", SchemaSource<SchemaObject>>> {
  const snapshot = await backend.fromSnapshotFiles(stateDir);
  return { snapshot, wanted: await backend.fromModels(models, UNKNOWN_SCHEMA) };
}

/**
 * Compares the models with the snapshot files, with no database.
 *
 * @example
 * const { steps } = await planOffline(models, { stateDir: "migrations-state" });
 */
export async function planOffline(models: ModelSource, options: OfflineOptions = {}): Promise<Plan> {
  const backend = await backendOf(options);
  const { snapshot, wanted } = await offlineSources(backend, await models, options.stateDir ?? DEFAULT_STATE_DIR);
  validateOptions(options);
  const planner = await backend.offlinePlanner();
  return planner.plan(snapshot, wanted, options);
}
