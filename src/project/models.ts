import { extname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { MoultError } from "../core/errors.js";
import { displayPath, readTextFile } from "../core/text-file.js";
import { collectDeclarations, type ModelFile, type Models, modelFile } from "../model/collect.js";
import { findModelFiles } from "./model-files.js";
import { loadModules } from "./modules.js";

/** Whether a file says that there are no models: its exports are all empty, or has no code, as `pull` writes it. */
async function isEmptyOnPurpose(path: string, exports: object): Promise<boolean> {
  const values = Object.values(exports);
  if (values.length > 0) return values.every((value) => isDeepStrictEqual(value, []) || isDeepStrictEqual(value, {}));
  const { transform } = await import("esbuild");
  const loader = extname(path).endsWith("x") ? "tsx" : "ts";
  const { code } = await transform(readTextFile(path), { loader, minify: true, legalComments: "none" });
  return ["", "export{};"].includes(code.trim());
}

/** No models would read as "drop everything", or as a database that is up to date. */
async function requireModels(paths: readonly string[], loaded: ReadonlyMap<string, ModelFile>): Promise<void> {
  const files = paths.map((path) => [path, loaded.get(path) as ModelFile] as const);
  if (files.some(([, file]) => collectDeclarations(file).size > 0)) return;
  for (const [path, file] of files) {
    if (await isEmptyOnPurpose(path, file.exports)) continue;
    const others = files.length > 1 ? ", and neither does any file beside it" : "";
    throw new MoultError("no_models", `${file.path} exports no moult models${others}.`, {
      hint: "Export what `schema()` from moult gives. In place of another tool's schema, `migrate pull` writes models from the database. For no models at all, leave only `export {};` in the file.",
    });
  }
}

/**
 * Runs the files that these files, folders and globs stand for, and gives the models that they export.
 *
 * @example
 * await auto(url, await loadModels("src/models"));
 */
export async function loadModels(patterns: string | readonly string[], cwd: string = process.cwd()): Promise<Models> {
  const given = [patterns].flat();
  const paths = await findModelFiles(given, cwd);
  const namespaces = await loadModules(paths);
  const loaded = new Map(paths.map((path, at) => [path, modelFile(displayPath(path), namespaces[at] ?? {})]));
  for (const pattern of given) {
    await requireModels(given.length === 1 ? paths : await findModelFiles([pattern], cwd), loaded);
  }
  return [...loaded.values()];
}
