import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { MoultError } from "../core/errors.js";
import type { Reporter } from "../core/events.js";
import type { StateOptions } from "../core/options.js";
import { displayPath } from "../core/text-file.js";
import { DEFAULT_STATE_DIR } from "../project/folders.js";
import { refuseFlywayName, refuseNested, refusePair } from "./foreign-names.js";
import { isFolder, type NestedMigration, nestedMigrations } from "./subfolders.js";
import { compareVersions, versionKey } from "./versions.js";

export type Version = string | number | bigint;

export interface MigrationFile {
  /** The digits that its name starts with. */
  version: string;
  name: string;
  /** An absolute path. */
  file: string;
  /** It lies in a subfolder. It counts as a migration, so that it is not overlooked, but it cannot run. */
  nested?: true;
}

const EXTENSION = /\.(?:sql|[cm]?[jt]s)$/i;
/** Hidden files, editors' lock files and backups that keep the extension, and type declarations. */
const IGNORED = /^[.#~]|\.d\.[cm]?ts$|\.(?:bak|backup|orig)\.\w+$/i;
const VERSION_AND_NAME = /^(\d+)(?:[_\-. ](.*))?$/s;
const MAX_VERSION = "9223372036854775807";

export function stateFolder({ stateDir = DEFAULT_STATE_DIR }: StateOptions): string {
  return resolve(stateDir);
}

export function migrationsFolder(options: StateOptions): string {
  return join(stateFolder(options), "migrations");
}

/** Checks a version that a caller gave, or that a file's name starts with. */
export function parseVersion(given: Version, file?: string): string {
  const version = String(given);
  const isExact = typeof given !== "number" || Number.isSafeInteger(given);
  if (isExact && /^\d+$/.test(version) && compareVersions(version, MAX_VERSION) <= 0) return version;
  const origin = file === undefined ? `The version ${given}` : `The version of ${displayPath(file)}`;
  throw new MoultError("invalid_version", `${origin} is not a whole number that fits a bigint.`, {
    hint: "A version is the number that a migration's file name starts with, such as 20260131120000.",
  });
}

function parseFileName(folder: string, fileName: string): MigrationFile {
  const file = join(folder, fileName);
  const [, version, name = ""] = VERSION_AND_NAME.exec(fileName.replace(EXTENSION, "")) ?? [];
  if (version === undefined) {
    refuseFlywayName(file);
    throw new MoultError("invalid_migration", `${displayPath(file)} has no version at the start of its name.`, {
      hint: `Rename it like 20260131120000_${fileName}. If it is not a migration, move it to a subfolder such as _shared.`,
    });
  }
  return { version: parseVersion(version, file), name, file };
}

async function readFolder(folder: string): Promise<{ names: string[]; nested: NestedMigration[] }> {
  try {
    const entries = await readdir(folder, { withFileTypes: true });
    const subfolders = entries.filter((entry) => isFolder(folder, entry));
    return {
      names: entries.filter((entry) => !subfolders.includes(entry)).map((entry) => entry.name),
      nested: subfolders.flatMap(({ name }) => nestedMigrations(join(folder, name))),
    };
  } catch (cause) {
    const { code, path = folder } = cause as NodeJS.ErrnoException;
    if (code === "ENOENT" && path === folder) return { names: [], nested: [] };
    throw new MoultError("unreadable_file", `The folder ${displayPath(path)} cannot be read (${code}).`, {
      hint: "Check that it is a folder, and that you may read it.",
      cause,
    });
  }
}

/** The migration files, lowest version first. Only their names are read. */
export async function listFiles(options: StateOptions): Promise<MigrationFile[]> {
  const folder = migrationsFolder(options);
  const { names, nested } = await readFolder(folder);
  const scripts = names.filter((name) => EXTENSION.test(name) && !IGNORED.test(name));
  const own = scripts.sort().map((name) => parseFileName(folder, name));
  const files = [...own, ...withNewVersions(nested, own)].sort((a, b) => compareVersions(a.version, b.version));
  refuseSharedVersions(files);
  return files;
}

/** Like `listFiles`, for a command that runs them. A missing folder is more likely a wrong path than a lack of work. */
export async function listFilesToRun(options: StateOptions): Promise<MigrationFile[]> {
  const files = await listFiles(options);
  if (files.length > 0 || existsSync(migrationsFolder(options))) return files;
  throw missingFolder(options);
}

export function missingFolder(options: StateOptions): MoultError {
  return new MoultError("missing_folder", `There is no folder ${displayPath(migrationsFolder(options))}.`, {
    hint: "Run the command in the project's folder, or pass --state-dir. `migrate gen.migration NAME` writes a first migration.",
  });
}

/** For a command that works without the folder, but then cannot know what is pending. */
export function warnIfNoFolder(report: Reporter, options: StateOptions): void {
  const folder = migrationsFolder(options);
  if (existsSync(folder)) return;
  const message = `There is no folder ${displayPath(folder)}, so moult cannot tell which migrations are pending.`;
  report({ type: "warning", message });
}

/** One file for each version. A subfolder with the version of one of the folder's own files holds that file's data. */
function withNewVersions(nested: readonly NestedMigration[], own: readonly MigrationFile[]): MigrationFile[] {
  if (nested.length === 0) return [];
  const seen = new Set(own.map(({ version }) => versionKey(version)));
  return nested.flatMap(({ version, name, file }) => {
    if (version === undefined) refuseNested(file);
    if (seen.has(versionKey(version))) return [];
    seen.add(versionKey(version));
    return [{ version: parseVersion(version, file), name, file, nested: true as const }];
  });
}

function refuseSharedVersions(sorted: readonly MigrationFile[]): void {
  for (const [index, current] of sorted.entries()) {
    const previous = sorted[index - 1];
    if (previous === undefined || versionKey(previous.version) !== versionKey(current.version)) continue;
    refusePair(previous.file, current.file);
    const both = `${displayPath(previous.file)} and ${displayPath(current.file)}`;
    throw new MoultError("duplicate_version", `${both} have the same version, ${current.version}.`, {
      hint: "Give the one that has not run yet a version of its own, or delete it if it is a copy.",
    });
  }
}

/** Hashes the text from `readTextFile`, so encoding, line ends and blank space at the end do not count. */
export function checksumOf(text: string): string {
  return createHash("sha256").update(text.trimEnd()).digest("hex");
}

/** Checks the `step` option of a command. */
export function checkStep(step: number | undefined): void {
  if (step === undefined || (Number.isInteger(step) && step > 0)) return;
  throw new MoultError("invalid_option", `The step is ${step}, which is not a count.`, {
    hint: "Give a whole number from 1.",
  });
}
