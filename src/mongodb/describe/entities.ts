import type { Attribute, Entity } from "../../core/backend/entities.js";
import type { Filter } from "../../core/filter.js";
import { filterSchema } from "../schema/filter.js";
import { byCollection, type CollectionWithParts } from "../schema/ids.js";
import { pathsOf } from "../schema/indexes.js";
import type { Schema } from "../schema/objects.js";
import { ID } from "../values/stored-names.js";
import { typeName } from "./definitions.js";

function entityOf({ collection, fields, indexes }: CollectionWithParts): Entity {
  const foreignKeys = collection.hints?.foreignKeys ?? [];
  const isUnique = (names: readonly string[]): boolean =>
    indexes.some(({ unique, keys }) => unique && pathsOf(keys).every((path) => names.includes(path)));
  const attribute = (name: string, type: string): Attribute => ({
    name,
    type,
    isPrimaryKey: name === ID,
    isForeignKey: foreignKeys.some((key) => key.fields.includes(name)),
    isUnique: isUnique([name]),
  });
  const implicitId = fields.some(({ name }) => name === ID) ? [] : [attribute(ID, "objectId")];
  return {
    name: collection.name,
    attributes: [...implicitId, ...fields.map(({ name, schema }) => attribute(name, typeName(schema)))],
    references: foreignKeys.map((key) => ({
      parent: key.collection,
      columns: key.fields,
      isRequired: key.fields.every((name) => fields.some((field) => field.name === name && field.required)),
      isUnique: isUnique(key.fields),
    })),
  };
}

export function entitiesOf(objects: Schema, database: string, filter: Filter = {}): Entity[] {
  const collections = [...byCollection(filterSchema(objects, filter, database)).values()];
  return collections.map(entityOf).sort((a, b) => (a.name < b.name ? -1 : 1));
}
