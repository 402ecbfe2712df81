import { collectDeclarations, type Models } from "../../model/collect.js";
import type { Declaration } from "../../model/declaration.js";
import { shown, within } from "../../model/problems.js";
import { modelLabel } from "../../model/resolve/references.js";
import { compileDeclaration } from "../kinds/compile.js";
import { idOf, schemaId, topLevelIdOf } from "../schema/ids.js";
import type { Schema } from "../schema/objects.js";
import { type AssociatedTable, associatedTables } from "./associated.js";
import { Collection } from "./collection.js";
import type { Scope } from "./sql-text.js";

export type { Models };

export interface Compiled {
  schema: Schema;
  /** By the id of a table or other top-level object: the declaration that it came from. */
  origins: Map<string, string>;
}

function labelOf(declaration: Declaration, source: string | undefined): string {
  if (source !== undefined) return source;
  if (declaration.kind === "model") return modelLabel(declaration);
  return "name" in declaration ? `${declaration.kind} ${shown(declaration.name)}` : "default privileges";
}

/**
 * Turns declarations into schema objects. Types, sequences and functions that they refer to are included; other
 * models and views are not.
 *
 * @example
 * const { schema } = compile([Post, Comment], { defaultSchema: "public" });
 */
export function compile(models: Models, { defaultSchema }: { defaultSchema: string }): Compiled {
  const declarations = collectDeclarations(models);
  const use = (used: Declaration): void => {
    if (used.kind !== "model" && used.kind !== "view" && !declarations.has(used)) declarations.set(used, undefined);
  };
  const scope: Scope = { defaultSchema, use };
  const collection = new Collection();
  const associated: [AssociatedTable, string][] = [];

  // The loop also visits the declarations that `use` adds while it runs.
  for (const [declaration, source] of declarations) {
    const origin = labelOf(declaration, source);
    within(origin, () => {
      const objects = compileDeclaration(declaration, scope);
      if (declaration.kind !== "model") {
        // The same type or function may be declared twice, but two models for one table are a mistake.
        if (!collection.holds(objects)) collection.add(objects, origin);
        return;
      }
      collection.add(objects, origin);
      for (const table of associatedTables(declaration, scope)) associated.push([table, origin]);
    });
  }
  addAssociated(collection, associated);
  addSchemas(collection, defaultSchema);
  return { schema: collection.objects, origins: collection.origins };
}

function addAssociated(collection: Collection, tables: readonly [AssociatedTable, string][]): void {
  const declared = new Set(collection.origins.keys());
  for (const [{ implicit, objects }, origin] of tables) {
    const hasModel = implicit && objects[0] !== undefined && declared.has(idOf(objects[0]));
    if (!hasModel && !collection.holds(objects)) within(origin, () => collection.add(objects, origin));
  }
}

/** Adds the schemas that objects are in, except those that every database has. */
function addSchemas(collection: Collection, defaultSchema: string): void {
  const known = new Set([defaultSchema, "public", "pg_catalog", "information_schema"]);
  for (const object of collection.objects.values()) {
    const name = "schema" in object ? object.schema : undefined;
    if (name === undefined || known.has(name)) continue;
    known.add(name);
    const origin = collection.origins.get(topLevelIdOf(object)) ?? name;
    if (!collection.objects.has(schemaId(name))) collection.add([{ kind: "schema", name }], origin);
  }
}
