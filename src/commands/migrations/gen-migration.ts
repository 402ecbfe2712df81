import { rm } from "node:fs/promises";
import type { Backend } from "../../core/backend/backend.js";
import type { GeneratedMigration, OfflinePlanner } from "../../core/backend/offline.js";
import { MoultError } from "../../core/errors.js";
import { type StateOptions, validateOptions } from "../../core/options.js";
import { type MigrationFile, stateFolder } from "../../migrations/files.js";
import { migrationName, writeMigration } from "../../migrations/new-file.js";
import type { Models } from "../../model/collect.js";
import { BLANK_SQL, generatedSql } from "../../render/migration/sql.js";
import { blankTypeScript, generatedTypeScript, transitionTypeScript } from "../../render/migration/typescript.js";
import { type BackendChoice, backendOf, offlineSources } from "../auto/offline.js";
import type { Plan } from "../backends.js";

export interface GenerateOptions extends StateOptions, BackendChoice {
  /** Writes SQL rather than TypeScript. */
  sql?: boolean;
  /** Fills the file with what leads from the snapshot files to these models, and updates the snapshot files. */
  models?: Models;
  /** With `always`, the steps take the form that keeps a large table writable. */
  online?: "auto" | "always" | "never";
  /** Keeps the old form beside the new. The next migration that is generated without it removes the old. */
  expand?: boolean;
}

export type GenerateResult = (MigrationFile & { status: "written"; plan?: Plan }) | { status: "unchanged" };

async function generatedText(
  generated: GeneratedMigration,
  { backend, planner, sql }: { backend: Backend; planner: OfflinePlanner; sql?: boolean },
): Promise<string> {
  if (sql && planner.sqlFileEscaper) return generatedSql(generated, await planner.sqlFileEscaper());
  return backend.takesSql ? generatedTypeScript(generated) : transitionTypeScript(generated, backend.builderModule);
}

/**
 * Writes a timestamped migration: a blank one, or the one that some models call for. It needs no database.
 *
 * @example
 * const result = await generateMigration("add_wind", { models: [Weather] });
 */
export async function generateMigration(given: string, options: GenerateOptions = {}): Promise<GenerateResult> {
  const name = migrationName(given);
  const extension = options.sql ? "sql" : "ts";
  const backend = await backendOf(options);
  if (options.sql && !backend.takesSql) {
    throw new MoultError("invalid_option", "This database runs no SQL.", { hint: "Leave out --sql." });
  }
  if (options.models === undefined) {
    const text = options.sql ? BLANK_SQL : blankTypeScript(backend.builderModule);
    return { status: "written", ...(await writeMigration({ name, extension, text }, options)) };
  }

  const { online, expand } = options;
  validateOptions({ online });
  const stateDir = stateFolder(options);
  const { snapshot, wanted } = await offlineSources(backend, await options.models, stateDir);
  const planner = await backend.offlinePlanner();
  const generated = await planner.planMigration(snapshot, wanted, { stateDir, online, expand });
  if (generated === undefined) return { status: "unchanged" };
  const text = await generatedText(generated, { backend, planner, sql: options.sql });
  const written = await writeMigration({ name, extension, text }, options);
  try {
    await generated.saveSnapshot();
  } catch (error) {
    // With the file kept, the next run would write the same change again.
    await rm(written.file, { force: true });
    throw error;
  }
  return { status: "written", ...written, plan: generated.up };
}
