import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ancestors, statOf } from "../folders.js";
import { digest, type Input, isUnchanged } from "./inputs.js";

const FORMAT = 1;
const MAX_ENTRIES = 64;

/** The code that compiled an entry is part of its key: a bundle's file name changes with its content. */
function entryPath(files: readonly string[]): string | undefined {
  const packages = ancestors(dirname(files[0] ?? "."))
    .map((folder) => join(folder, "node_modules"))
    .find((folder) => statOf(folder)?.isDirectory());
  const folder = process.env.MOULT_CACHE_DIR || (packages && join(packages, ".cache/moult"));
  return folder && join(folder, `${digest(JSON.stringify([FORMAT, import.meta.url, files]))}.moult-cache`);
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
