import { type Models, modelFile } from "../model/collect.js";
import { displayPath } from "../text-file.js";
import { findModelFiles } from "./model-files.js";
import { loadModules } from "./modules.js";

/**
 * Runs the files that these files, folders and globs stand for, and gives the models that they export.
 *
 * @example
 * await auto(url, await loadModels("src/models"));
 */
export async function loadModels(patterns: string | readonly string[], cwd: string = process.cwd()): Promise<Models> {
  const files = await findModelFiles([patterns].flat(), cwd);
  const namespaces = await loadModules(files);
  return files.map((file, at) => modelFile(displayPath(file), namespaces[at] ?? {}));
}
