import { readFileSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { dirname } from "node:path";
import { Script } from "node:vm";
import { cachePath, checksum, readCheckedEntry, withChecksum, writeCacheEntry } from "../project/cache-folder.js";

/** At exit the code has every function that the command used. */
function saveCodeAtExit(path: string, script: Script): void {
  const entry = (): Buffer => withChecksum(script.createCachedData());
  process.once("exit", (exitCode) => exitCode === 0 && writeCacheEntry(path, entry));
}

/**
 * Loads moult's own bundle as `require` would, but with the code that V8 compiled for this command last time.
 * That spares each run the parsing. Node has such a cache of its own only from version 22.
 */
export function requireCached(file: string, command = ""): unknown {
  const source = readFileSync(file);
  // V8 knows a source only by its length.
  const key = JSON.stringify([checksum(source).toString("hex"), process.version, process.arch, command]);
  const path = cachePath(dirname(file), checksum(key).toString("hex", 0, 16));
  const cachedData = path === undefined ? undefined : readCheckedEntry(path);
  const wrapped = `(function (exports, require, module, __filename) {${source}\n})`;
  const script = new Script(wrapped, { filename: file, cachedData });
  if (path !== undefined && (!cachedData || script.cachedDataRejected)) saveCodeAtExit(path, script);

  const require = createRequire(file);
  const loaded = Object.assign(new Module(file), { filename: file, loaded: true });
  // A model's `import "moult"` then gets this copy.
  require.cache[file] = loaded;
  script.runInThisContext()(loaded.exports, require, loaded, file);
  return loaded.exports;
}
