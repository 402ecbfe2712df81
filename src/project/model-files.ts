import { readdirSync, realpathSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { MoultError } from "../core/errors.js";
import { SOURCE_FILE, statOf } from "./folders.js";

/** Declarations, tests, and what editors leave behind. */
const NOT_MODELS = /^[.#~]|\.(?:d|test|spec|test-d)\.[cm]?[jt]sx?$/;
const SKIPPED_FOLDERS = /^(?:\..*|node_modules|__tests__)$/;

function isModelFile(path: string): boolean {
  return SOURCE_FILE.test(path) && !NOT_MODELS.test(basename(path));
}

function filesIn(folder: string, seen: Set<string> = new Set()): string[] {
  const real = realpathSync.native(folder);
  if (seen.has(real)) return [];
  seen.add(real);
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    const isFolder = (entry.isSymbolicLink() ? statOf(path) : entry)?.isDirectory();
    if (isFolder) return SKIPPED_FOLDERS.test(entry.name) ? [] : filesIn(path, seen);
    return isModelFile(path) ? path : [];
  });
}

async function filesMatching(pattern: string, cwd: string): Promise<string[]> {
  if (pattern === "") return [];
  const path = resolve(cwd, pattern);
  const stats = statOf(path);
  if (stats?.isDirectory()) return filesIn(path);
  if (stats) return SOURCE_FILE.test(path) ? [path] : [];
  const { glob } = await import("tinyglobby");
  const matches = await glob(pattern, { cwd, absolute: true, ignore: ["**/node_modules/**"] });
  return matches.filter(isModelFile).map((match) => resolve(match));
}

/** The source files that files, folders and globs stand for. Each must match: a typo would read as "drop these". */
export async function findModelFiles(patterns: readonly string[], cwd: string): Promise<string[]> {
  if (patterns.length === 0) {
    throw new MoultError("no_models", "No models were named.", {
      hint: "Pass --schema with a file, folder or glob, set `schema` in migrate.config.ts, or run `migrate init`.",
    });
  }
  const files: string[] = [];
  for (const pattern of patterns) {
    const matches = await filesMatching(pattern, cwd);
    if (matches.length === 0) {
      throw new MoultError("no_models", `The schema "${pattern}" matches no TypeScript or JavaScript file.`, {
        hint: `Give a file, a folder or a glob, relative to ${cwd}.`,
      });
    }
    files.push(...matches.sort());
  }
  return [...new Set(files)];
}
