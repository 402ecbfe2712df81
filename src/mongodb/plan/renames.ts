import { RefusedError } from "../../core/errors.js";
import { isOurs, type ThreeSchemas } from "../../core/plan/reconcile.js";
import { collectionId, collectionOf, fieldId, idOf, schemaOf } from "../schema/ids.js";
import type { Field, MongoObject, Schema } from "../schema/objects.js";

export type Comparison = ThreeSchemas<MongoObject>;

/** New names of collections, by their former ones. */
export type Renames = ReadonlyMap<string, string>;

/** The object after these collections are renamed. */
export function moved<T extends MongoObject>(object: T, renames: Renames): T {
  const name = renames.get(collectionOf(object));
  if (name === undefined) return object;
  return object.kind === "collection" ? { ...object, name } : { ...object, collection: name };
}

export function movedSchema(schema: Schema, renames: Renames): Schema {
  return renames.size === 0 ? schema : schemaOf([...schema.values()].map((object) => moved(object, renames)));
}

export function movedEntries(recorded: Comparison["recorded"], renames: Renames): Comparison["recorded"] {
  if (renames.size === 0) return recorded;
  const entries = [...recorded.values()].map(({ declared, catalog }) => ({
    declared: moved(declared, renames),
    catalog: catalog && moved(catalog, renames),
  }));
  return new Map(entries.map((entry) => [idOf(entry.declared), entry]));
}

/** If both names exist and the former one is not moult's, the rename was made earlier and the name is used again. */
export function collectionRenames(state: Comparison): Renames {
  const renames = new Map<string, string>();
  for (const { kind, name, hints } of state.desired.values()) {
    const former = hints?.renamedFrom;
    if (kind !== "collection" || former === undefined || !state.live.has(collectionId(former))) continue;
    if (!state.live.has(collectionId(name))) renames.set(former, name);
    else if (isOurs(collectionId(former), state)) {
      throw new RefusedError("name_taken", `The collection ${former} cannot become ${name}, since that exists too.`, {
        hint: `A write to ${name} may have created it. Move its documents to ${former}, and drop it.`,
      });
    }
  }
  return renames;
}

/** A document may hold a field that no validator names, so a new field is renamed even from one of those. */
export function formerName(field: Field, { live, recorded }: Comparison): string | undefined {
  const former = field.hints?.renamedFrom;
  if (former === undefined || field.name === "_id" || !live.has(collectionId(field.collection))) return undefined;
  const isNew = !recorded.has(idOf(field)) && !live.has(idOf(field));
  return isNew || recorded.has(fieldId(field.collection, former)) ? former : undefined;
}
