import type { Target } from "../database/target.js";
import { compareVersions, versionKey } from "../history/versions.js";
import { listFiles, type MigrationFile, type StateOptions } from "./files.js";
import { readAppliedKeys } from "./history.js";

export function pendingOf(files: readonly MigrationFile[], applied: ReadonlySet<string>): MigrationFile[] {
  return files.filter(({ version }) => !applied.has(versionKey(version)));
}

/** The highest version that has run. A pending file below it is out of order. */
export function latestOf(applied: ReadonlySet<string>): string | undefined {
  return [...applied]
    .filter((version) => /^\d+$/.test(version))
    .sort(compareVersions)
    .at(-1);
}

export function isOutOfOrder(file: MigrationFile, latest: string | undefined): boolean {
  return latest !== undefined && compareVersions(file.version, latest) < 0;
}

/** The files that have not run, lowest version first. It reads no file's content, and writes nothing. */
export async function pendingMigrations(target: Target, options: StateOptions = {}): Promise<MigrationFile[]> {
  const files = await listFiles(options);
  // With no files it does not matter whose the versions table is.
  return files.length === 0 ? [] : pendingOf(files, await readAppliedKeys(target));
}
