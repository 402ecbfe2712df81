import { type Declaration, isDeclaration, kindOf, tagged } from "./declaration.js";
import { invalid, shown } from "./problems.js";

/** The exports of one file of models. */
export interface ModelFile {
  readonly kind: "file";
  readonly path: string;
  readonly exports: object;
}

/** A list of declarations, or a module or record of them, in which any other value is passed over. */
export type Models = readonly (Declaration | Models)[] | Readonly<Record<string, unknown>> | ModelFile;

/** Where a declaration was found. */
export interface Source {
  exportName?: string;
  file?: string;
}

/** Ties a module's exports to its path, for error messages. */
export function modelFile(path: string, exports: object): ModelFile {
  return tagged({ kind: "file", path, exports });
}

/** Each declaration once, in the order given. */
export function collectDeclarations(models: Models): Map<Declaration, Source> {
  const found = new Map<Declaration, Source>();
  const seen = new Set<unknown>();

  function search(value: unknown, source: Source): void {
    if (typeof value !== "object" || value === null || seen.has(value)) return;
    seen.add(value);
    if (isDeclaration(value)) {
      found.set(value, source);
    } else if (isModelFile(value)) {
      search(value.exports, { file: value.path });
    } else if (Array.isArray(value)) {
      for (const item of value) search(item, source);
    } else if (isModuleOrRecord(value)) {
      for (const [exportName, item] of Object.entries(value)) search(item, { ...source, exportName });
    }
  }

  for (const item of Array.isArray(models) ? models : [models]) {
    if (!isDeclaration(item) && !isModelFile(item) && !Array.isArray(item) && !isModuleOrRecord(item)) {
      throw invalid(`the models hold ${shown(item)}`, "Pass models, as in [Post, Comment], and check their imports.");
    }
    search(item, {});
  }
  return found;
}

function isModelFile(value: unknown): value is ModelFile {
  return kindOf(value) === "file";
}

/** An instance of a class, such as an exported pool, is not searched. */
function isModuleOrRecord(value: unknown): value is object {
  if (typeof value !== "object" || value === null || kindOf(value) !== undefined) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null || prototype.constructor === Object;
}
