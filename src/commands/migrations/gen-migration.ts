import { rm } from "node:fs/promises";
import { type StateOptions, validateOptions } from "../../core/options.js";
import { type MigrationFile, stateFolder } from "../../migrations/files.js";
import { migrationName, writeMigration } from "../../migrations/new-file.js";
import type { Models } from "../../model/collect.js";
import { BLANK_SQL, generatedSql } from "../../render/migration/sql.js";
import { BLANK_TYPESCRIPT, generatedTypeScript } from "../../render/migration/typescript.js";
import { offlineSources } from "../auto/offline.js";
import { defaultBackend, type Plan } from "../backends.js";

export interface GenerateOptions extends StateOptions {
  /** Writes SQL rather than TypeScript. */
  sql?: boolean;
  /** Fills the file with what leads from the snapshot files to these models, and updates the snapshot files. */
  models?: Models;
  /** With `always`, the steps take the form that keeps a large table writable. */
  online?: "auto" | "always" | "never";
}

export type GenerateResult = (MigrationFile & { status: "written"; plan?: Plan }) | { status: "unchanged" };

/**
 * Writes a timestamped migration: a blank one, or the one that some models call for. It needs no database.
 *
 * @example
 * const result = await generateMigration("add_wind", { models: [Weather] });
 */
export async function generateMigration(given: string, options: GenerateOptions = {}): Promise<GenerateResult> {
  const name = migrationName(given);
  const extension = options.sql ? "sql" : "ts";
  if (options.models === undefined) {
    const text = options.sql ? BLANK_SQL : BLANK_TYPESCRIPT;
    return { status: "written", ...(await writeMigration({ name, extension, text }, options)) };
  }

  const { online } = options;
  validateOptions({ online });
  const stateDir = stateFolder(options);
  const { snapshot, wanted } = await offlineSources(await options.models, stateDir);
  const planner = await defaultBackend.offlinePlanner();
  const generated = await planner.planMigration(snapshot, wanted, { stateDir, online });
  if (generated === undefined) return { status: "unchanged" };
  const text = options.sql ? generatedSql(generated, await planner.sqlFileEscaper()) : generatedTypeScript(generated);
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
