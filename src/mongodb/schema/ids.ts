import { groupBy } from "../../core/lists.js";
import { UNKNOWN_SCHEMA } from "../../core/names.js";
import type { Collection, Field, Index, MongoObject, Schema } from "./objects.js";

/** A name as `--allow` takes it: in quotes only if it could be misread. */
export function quoted(name: string): string {
  return /^[^\s."(),[\]]+$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

export const collectionId = (name: string): string => `collection:${quoted(name)}`;
export const fieldId = (collection: string, name: string): string => `field:${quoted(collection)}.${quoted(name)}`;
export const indexId = (collection: string, name: string): string => `index:${quoted(collection)}.${quoted(name)}`;

/** An id names no database, so a copy of a database has the same ids. */
export function idOf(object: MongoObject): string {
  if (object.kind === "collection") return collectionId(object.name);
  return (object.kind === "field" ? fieldId : indexId)(object.collection, object.name);
}

export function nameInId(id: string): string {
  return id.slice(id.indexOf(":") + 1);
}

export function kindInId(id: string): string {
  return id.slice(0, id.indexOf(":"));
}

/** Such as `shop.items.price`. */
export function fullName(id: string, database: string): string {
  return database === UNKNOWN_SCHEMA ? nameInId(id) : `${quoted(database)}.${nameInId(id)}`;
}

export function collectionOf(object: MongoObject): string {
  return object.kind === "collection" ? object.name : object.collection;
}

export function schemaOf(objects: Iterable<MongoObject>): Map<string, MongoObject> {
  return new Map(Array.from(objects, (object) => [idOf(object), object]));
}

export function collectionIn(schema: Schema, name: string): Collection | undefined {
  return schema.get(collectionId(name)) as Collection | undefined;
}

export function fieldIn(schema: Schema, collection: string, name: string): Field | undefined {
  return schema.get(fieldId(collection, name)) as Field | undefined;
}

/** The names of the collections that these objects are, or belong to. */
export function collectionNames(objects: Iterable<MongoObject>): Set<string> {
  return new Set(Array.from(objects, collectionOf));
}

export interface CollectionWithParts {
  collection: Collection;
  fields: Field[];
  indexes: Index[];
}

export function byCollection(schema: Schema): Map<string, CollectionWithParts> {
  const found = new Map<string, CollectionWithParts>();
  for (const [name, objects] of groupBy(schema.values(), collectionOf)) {
    const collection = collectionIn(schema, name);
    const fields = objects.filter((object) => object.kind === "field");
    const indexes = objects.filter((object) => object.kind === "index");
    if (collection) found.set(name, { collection, fields, indexes });
  }
  return found;
}
