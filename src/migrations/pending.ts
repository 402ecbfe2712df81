import type { HistoryStore } from "../core/backend/history.js";
import { MoultError } from "../core/errors.js";
import type { StateOptions } from "../core/options.js";
import { listFiles, type MigrationFile, parseVersion, type Version } from "./files.js";
import { appliedKeys } from "./history.js";
import { compareVersions, versionKey } from "./versions.js";

export function pendingOf(files: readonly MigrationFile[], applied: ReadonlySet<string>): MigrationFile[] {
  return files.filter(({ version }) => !applied.has(versionKey(version)));
}

/** The pending files up to and including a version. A version that no migration has is refused as a likely typo. */
export function pendingUpTo(
  files: readonly MigrationFile[],
  applied: ReadonlySet<string>,
  to: Version,
): MigrationFile[] {
  const key = versionKey(parseVersion(to));
  if (!applied.has(key) && !files.some(({ version }) => versionKey(version) === key)) {
    throw new MoultError("unknown_version", `No migration has the version ${to}.`, {
      hint: "`migrate status` lists the versions.",
    });
  }
  return pendingOf(files, applied).filter(({ version }) => compareVersions(version, key) <= 0);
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
export async function pendingMigrations(history: HistoryStore, options: StateOptions = {}): Promise<MigrationFile[]> {
  const files = await listFiles(options);
  // With no files it does not matter whose the versions table is.
  return files.length === 0 ? [] : pendingOf(files, appliedKeys(await history.versions()));
}
