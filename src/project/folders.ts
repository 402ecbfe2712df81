import { type Stats, statSync } from "node:fs";
import { dirname } from "node:path";

export const DEFAULT_STATE_DIR = "migrations-state";
export const CONFIG_FILE_NAMES: readonly string[] = ["ts", "mts", "cts", "js", "mjs", "cjs"].map(
  (extension) => `migrate.config.${extension}`,
);
export const SOURCE_FILE = /\.(?:[cm]?[jt]s|[jt]sx)$/i;

/** A folder, then each one above it. */
export function ancestors(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestors(parent)];
}

/** What is at a path, through any symbolic link, or nothing if it cannot be reached. */
export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}
