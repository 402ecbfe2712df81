import { type Declaration, isDeclaration, kindOf, tagged } from "./declaration.js";
import { invalid, shown } from "./problems.js";

/** The exports of one file of models. */
export interface ModelFile {
  readonly kind: "file";
  readonly path: string;
  readonly exports: object;
}

/** Ties a module's exports to its path, for error messages. */
export function modelFile(path: string, exports: object): ModelFile {
  return tagged({ kind: "file", path, exports });
}

function isModelFile(value: unknown): value is ModelFile {
  return kindOf(value) === "file";
}

/** A list of declarations, or a module or record of them, in which any other value is passed over. */
export type Models = readonly (Declaration | Models)[] | Readonly<Record<string, unknown>> | ModelFile;

/** Each declaration once, in the order given, with the name under which it was found. */
export function collectDeclarations(models: Models): Map<Declaration, string | undefined> {
  const found = new Map<Declaration, string | undefined>();
  const seen = new Set<unknown>();

  function search(value: unknown, name?: string, file?: string): void {
    if (seen.has(value)) return;
    seen.add(value);
    if (isDeclaration(value)) {
      found.set(value, name && file ? `${name} (${file})` : name);
    } else if (isModelFile(value)) {
      search(value.exports, undefined, value.path);
    } else if (Array.isArray(value)) {
      for (const [at, item] of value.entries()) search(item, name && `${name}[${at}]`, file);
    } else if (isModuleOrRecord(value)) {
      for (const [key, item] of Object.entries(value)) search(item, name ? `${name}.${key}` : key, file);
    }
  }

  for (const item of Array.isArray(models) ? models : [models]) {
    if (!isDeclaration(item) && !isModelFile(item) && !Array.isArray(item) && !isModuleOrRecord(item)) {
      throw invalid(`the models hold ${shown(item)}`, "Pass models, as in [Post, Comment], and check their imports.");
    }
    search(item);
  }
  return found;
}

/** An instance of a class, such as an exported pool, is not searched. */
function isModuleOrRecord(value: unknown): value is object {
  if (typeof value !== "object" || value === null || kindOf(value) !== undefined) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null || prototype.constructor === Object;
}
