import { type Declaration, isDeclaration, kindOf } from "./declaration.js";
import { invalid, shown } from "./problems.js";

/** A list of declarations, or a module or record of them, in which any other value is passed over. */
export type Models = readonly (Declaration | Models)[] | Readonly<Record<string, unknown>>;

/** Each declaration once, in the order given, with the name under which it was found. */
export function collectDeclarations(models: Models): Map<Declaration, string | undefined> {
  const found = new Map<Declaration, string | undefined>();
  const seen = new Set<unknown>();

  function search(value: unknown, path: string | undefined): void {
    if (seen.has(value)) return;
    seen.add(value);
    if (isDeclaration(value)) {
      found.set(value, path);
    } else if (Array.isArray(value)) {
      for (const [at, item] of value.entries()) search(item, path && `${path}[${at}]`);
    } else if (isModuleOrRecord(value)) {
      for (const [name, item] of Object.entries(value)) search(item, path ? `${path}.${name}` : name);
    }
  }

  for (const item of Array.isArray(models) ? models : [models]) {
    if (!isDeclaration(item) && !Array.isArray(item) && !isModuleOrRecord(item)) {
      throw invalid(`the models hold ${shown(item)}`, "Pass models, as in [Post, Comment], and check their imports.");
    }
    search(item, undefined);
  }
  return found;
}

/** An instance of a class, such as an exported pool, is not searched. */
function isModuleOrRecord(value: unknown): value is object {
  if (typeof value !== "object" || value === null || kindOf(value) !== undefined) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null || prototype.constructor === Object;
}
