import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { cachePath, writeCacheEntry } from "../cache-folder.js";
import { statOf } from "../folders.js";
import { digest, type Input, isUnchanged } from "./inputs.js";

const FORMAT = 1;

/** Which build of moult is running. Another one may compile differently. */
function ownBuild(): unknown {
  const stats = statOf(fileURLToPath(import.meta.url));
  return [import.meta.url, stats?.size, stats?.mtimeMs];
}

/** Where this build keeps the code that it compiled from these files. */
function entryPath(files: readonly string[]): string | undefined {
  return cachePath(dirname(files[0] ?? "."), digest(JSON.stringify([FORMAT, ownBuild(), files])));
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

export function writeCache(files: readonly string[], code: Buffer, inputs: Input[]): void {
  const path = entryPath(files);
  const header = `${JSON.stringify({ format: FORMAT, inputs, length: code.length })}\n`;
  if (path) writeCacheEntry(path, () => Buffer.concat([Buffer.from(header), code]));
}
