import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { ancestors, statOf } from "../folders.js";
import { digest, type Input, isUnchanged } from "./inputs.js";

const FORMAT = 1;
const MAX_ENTRIES = 64;

/** Which build of moult is running. Another one may compile differently. */
function ownBuild(): unknown {
  const stats = statOf(fileURLToPath(import.meta.url));
  return [import.meta.url, stats?.size, stats?.mtimeMs];
}

function entryPath(files: readonly string[]): string | undefined {
  const packages = ancestors(dirname(files[0] ?? "."))
    .map((folder) => join(folder, "node_modules"))
    .find((folder) => statOf(folder)?.isDirectory());
  const folder = process.env.MOULT_CACHE_DIR || (packages && join(packages, ".cache/moult"));
  return folder && join(folder, `${digest(JSON.stringify([FORMAT, ownBuild(), files]))}.moult-cache`);
}

/** The code compiled from these files, unless anything that went into it has changed since. */
export function readCache(files: readonly string[]): Buffer | undefined {
  const path = entryPath(files);
  if (!path) return undefined;
  try {
    const entry = readFileSync(path);
    const headerEnd = entry.indexOf("\n");
    const { inputs, length } = JSON.parse(entry.toString("utf8", 0, headerEnd)) as { inputs: Input[]; length: number };
    const code = entry.subarray(headerEnd + 1);
    return code.length === length && inputs.every(isUnchanged) ? code : undefined;
  } catch {
    return undefined;
  }
}

function dropOldest(folder: string): void {
  const entries = readdirSync(folder)
    .filter((name) => name.endsWith(".moult-cache"))
    .map((name) => ({ path: join(folder, name), written: statSync(join(folder, name)).mtimeMs }))
    .sort((a, b) => b.written - a.written);
  for (const { path } of entries.slice(MAX_ENTRIES)) rmSync(path, { force: true });
}

export function writeCache(files: readonly string[], code: Buffer, inputs: Input[]): void {
  const path = entryPath(files);
  if (!path) return;
  try {
    mkdirSync(dirname(path), { recursive: true });
    const header = Buffer.from(`${JSON.stringify({ format: FORMAT, inputs, length: code.length })}\n`);
    const draft = `${path}.${process.pid}`;
    // A config may have a password in it.
    writeFileSync(draft, Buffer.concat([header, code]), { mode: 0o600 });
    renameSync(draft, path);
    dropOldest(dirname(path));
  } catch {
    // On a read-only file system every run compiles.
  }
}
