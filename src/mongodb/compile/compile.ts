import type { DeclaredSchema } from "../../core/backend/source.js";
import { isEqual } from "../../core/compare.js";
import { collectDeclarations, type Models } from "../../model/collect.js";
import type { Declaration } from "../../model/declaration.js";
import type { Model } from "../../model/model.js";
import { invalid, shown, within } from "../../model/problems.js";
import { hasHop, resolveAssociations } from "../../model/resolve/associations.js";
import { joinOf } from "../../model/resolve/join.js";
import { modelLabel, tableNameOf, tablesOf } from "../../model/resolve/references.js";
import { collectionId, schemaOf } from "../schema/ids.js";
import type { MongoObject } from "../schema/objects.js";
import { compileCollection } from "./collection.js";

interface Compiled {
  objects: MongoObject[];
  origin: string;
}

function labelOf(declaration: Declaration, source: string | undefined): string {
  if (declaration.kind === "model") return source ? `${source}, ${modelLabel(declaration)}` : modelLabel(declaration);
  return source ?? `${declaration.kind} ${"name" in declaration ? shown(declaration.name) : ""}`.trim();
}

/** The collections that a model's associations declare: those that join two models, and those of a `source`. */
function associatedCollections(model: Model): [name: string, objects: MongoObject[]][] {
  resolveAssociations(model);
  return Object.values(model.fields).flatMap((member): [string, MongoObject[]][] => {
    if (member.kind === "manyToMany") {
      const join = joinOf(model, member).model;
      return [[tableNameOf(join), compileCollection(join, tableNameOf(join))]];
    }
    if ((member.kind !== "hasMany" && member.kind !== "hasOne") || member.options.through) return [];
    const hop = hasHop(model, member);
    if (tablesOf(hop.model).includes(hop.table)) return [];
    const key = { fields: hop.to.map((field) => field.name), collection: tableNameOf(model) };
    return [[hop.table, compileCollection(hop.model, hop.table, [key])]];
  });
}

function requireModel(declaration: Declaration): Model | undefined {
  if (declaration.kind === "model") return declaration;
  // An enum's labels go into the validator of each field that has it.
  if (declaration.kind === "enum") return undefined;
  throw invalid(
    `MongoDB has no ${declaration.kind}`,
    "Leave it out of these models. `m.command()` in a migration file can make any object of MongoDB.",
  );
}

/** Two runs would be needed: one that renames, and one that gives the old name to something else. */
function refuseReusedNames(collections: ReadonlyMap<string, Compiled>): void {
  for (const { objects, origin } of collections.values()) {
    const former = objects[0]?.hints?.renamedFrom;
    if (former === undefined || !collections.has(former)) continue;
    throw invalid(
      `${origin}: option "renamedFrom" names the collection of another model`,
      "Rename the collection in a run of its own. Then take `renamedFrom` out, and use the old name again.",
    );
  }
}

/** Turns models into collections, fields and indexes. */
export function compile(models: Models): Required<DeclaredSchema<MongoObject>> {
  const collections = new Map<string, Compiled>();
  const associated: [string, Compiled][] = [];
  for (const [declaration, source] of collectDeclarations(models)) {
    const origin = labelOf(declaration, source);
    within(origin, () => {
      const model = requireModel(declaration);
      if (!model) return;
      for (const [name, objects] of associatedCollections(model)) associated.push([name, { objects, origin }]);
      for (const name of tablesOf(model)) {
        const other = collections.get(name);
        if (other) throw invalid(`${other.origin} has the collection ${shown(name)} too`, "Keep one of the two.");
        collections.set(name, { objects: compileCollection(model, name), origin });
      }
    });
  }
  const ofModels = new Set(collections.keys());
  for (const [name, compiled] of associated) {
    const other = collections.get(name);
    if (!other) collections.set(name, compiled);
    else if (!ofModels.has(name) && !isEqual(other.objects, compiled.objects)) {
      throw invalid(`${compiled.origin}: ${other.origin} declares ${shown(name)} differently`, "Give it a model.");
    }
  }
  refuseReusedNames(collections);
  return {
    objects: schemaOf([...collections.values()].flatMap(({ objects }) => objects)),
    origins: new Map([...collections].map(([name, { origin }]) => [collectionId(name), origin])),
  };
}
