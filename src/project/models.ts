import { findModelFiles } from "./model-files.js";
import { loadModules } from "./modules.js";
import { displayPath } from "./text-file.js";

/**
 * Runs the files that the patterns match, and gives all their exports, each under its name and file.
 *
 * @example
 * await auto(url, await loadModels("src/models", process.cwd()));
 */
export async function loadModels(
  patterns: string | readonly string[],
  cwd: string = process.cwd(),
): Promise<Record<string, unknown>> {
  const files = await findModelFiles([patterns].flat(), cwd);
  const namespaces = await loadModules(files);
  const exports = files.flatMap((file, at) => {
    const shown = displayPath(file);
    return Object.entries(namespaces[at] ?? {}).map(([name, value]) => [`${name} (${shown})`, value]);
  });
  return Object.fromEntries(exports);
}
