import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ancestors, statOf } from "./folders.js";

const EXTENSION = ".moult-cache";
const MAX_ENTRIES = 64;

/** Where the entry of this name is kept for code in `folder`. There is no place where nothing is installed. */
export function cachePath(folder: string, name: string): string | undefined {
  const packages = ancestors(folder)
    .map((at) => join(at, "node_modules"))
    .find((at) => statOf(at)?.isDirectory());
  const cache = process.env.MOULT_CACHE_DIR || (packages && join(packages, ".cache/moult"));
  return cache && join(cache, `${name}${EXTENSION}`);
}

function dropOldest(folder: string): void {
  const entries = readdirSync(folder)
    .filter((name) => name.endsWith(EXTENSION))
    .map((name) => ({ path: join(folder, name), written: statSync(join(folder, name)).mtimeMs }))
    .sort((a, b) => b.written - a.written);
  for (const { path } of entries.slice(MAX_ENTRIES)) rmSync(path, { force: true });
}

/** Writes an entry whole or not at all. It asks for the content only once it knows that it can write. */
export function writeCacheEntry(path: string, content: () => Buffer): void {
  const draft = `${path}.${process.pid}`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    // A config may have a password in it.
    writeFileSync(draft, "", { mode: 0o600 });
    writeFileSync(draft, content());
    renameSync(draft, path);
    dropOldest(dirname(path));
  } catch {
    // On a read-only file system every run compiles.
  }
}
