import type { Model } from "../../model/model.js";
import { fieldNamed } from "../../model/resolve/fields.js";
import { tablesOf } from "../../model/resolve/references.js";
import { shapeOf } from "../../repo/shape.js";
import { ID, storedName } from "../values/stored-names.js";

/** What compiling an index has to know about its collection. */
export interface Scope {
  collection: string;
  /** Throws for a name that is no field. */
  storedName(field: string): string;
  isNullable(storedName: string): boolean;
}

export function modelScope(model: Model, collection: string = tablesOf(model)[0] ?? ""): Scope {
  const shape = shapeOf(model);
  const byStoredName = new Map(shape.columns.map((field) => [storedName(shape, field), field]));
  return {
    collection,
    storedName(name) {
      if (!shape.fields.has(name) && (name === ID || byStoredName.has(name))) return name;
      return storedName(shape, shape.field(fieldNamed(model, name).name));
    },
    isNullable: (name) => name !== ID && (byStoredName.get(name)?.nullable ?? true),
  };
}

/** For a collection that has no model at hand. Names are those that documents store, and `id` stands for `_id`. */
export function collectionScope(collection: string, isRequired: (name: string) => boolean = () => false): Scope {
  return {
    collection,
    storedName: (name) => (name === "id" ? ID : name),
    isNullable: (name) => name !== ID && !isRequired(name),
  };
}
