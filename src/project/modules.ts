import { realpathSync } from "node:fs";
import { resolve } from "node:path";
import { adviceOf, MoultError } from "../core/errors.js";
import { importUrl } from "../core/esm-imports.js";
import { displayPath, readBytes } from "../core/text-file.js";
import { readCache, writeCache } from "./compile/cache.js";
import { statOf } from "./folders.js";
import { locateError, nameBundle } from "./locate.js";

export type Namespace = Record<string, unknown>;

function realFile(path: string): string {
  // Reading what is not a file fails with the reason.
  if (!statOf(path)?.isFile()) readBytes(resolve(path));
  return realpathSync.native(path);
}

async function compiledCode(files: readonly string[]): Promise<Buffer> {
  const cached = readCache(files);
  if (cached) return cached;
  const { bundleFiles } = await import("./compile/bundle.js");
  const { code, inputs } = await bundleFiles(files);
  if (inputs) writeCache(files, code, inputs);
  return code;
}

/** Node's errors may quote the bundle's URL, which is the user's source in base64, passwords and all. */
function withoutSource(text: string): string {
  return text.replace(/data:text\/javascript;base64,[\w+/=]*#?/g, "");
}

async function loadError(thrown: unknown, files: readonly string[]): Promise<MoultError> {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  for (const key of ["message", "stack"] as const) Reflect.set(error, key, withoutSource(error[key] ?? ""));
  const others = files.length > 1 ? " or a file loaded with it" : "";
  const place = (await locateError(error)) ?? `${displayPath(files[0] ?? "")}${others}`;
  const { code, hint } = adviceOf(error);
  return new MoultError(code ?? "load_failed", `${place}: ${error.message}`, {
    hint: hint ?? "Correct the file, then run the command again.",
    cause: error,
  });
}

/**
 * Runs users' TypeScript or JavaScript files, and gives the exports of each. Only their compiled form is cached:
 * they run afresh on every call, and so see the environment as it is now.
 *
 * @example
 * const [first, second] = await loadModules(["migrations/1_a.ts", "migrations/2_b.ts"]);
 */
export async function loadModules(paths: readonly string[]): Promise<Namespace[]> {
  if (paths.length === 0) return [];
  const files = paths.map(realFile);
  const name = nameBundle(files);
  const source = Buffer.concat([await compiledCode(files), Buffer.from(`//# sourceURL=${name}\n`)]);
  try {
    // A data URL needs no writable folder. Tools that rewrite stack traces ignore `sourceURL`, and show the fragment.
    return (await importUrl(`data:text/javascript;base64,${source.toString("base64")}#${name}`)).default as Namespace[];
  } catch (thrown) {
    throw await loadError(thrown, files);
  }
}

/**
 * Runs one file as `loadModules` does.
 *
 * @example
 * const { up, down } = await loadModule("migrations/1_a.ts");
 */
export async function loadModule(path: string): Promise<Namespace> {
  const [namespace = {}] = await loadModules([path]);
  return namespace;
}
