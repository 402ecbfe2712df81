import { parseName } from "../../core/names.js";
import { kindOf } from "../kinds/types.js";
import type { Schema, SchemaObject } from "./objects.js";

export { columnId } from "../kinds/columns/type.js";
export { grantTargetId } from "../kinds/grants/type.js";
export { operatorName, operatorSignature } from "../kinds/operators/type.js";
export { partitionId } from "../kinds/partitions/type.js";
export { inputTypes } from "../kinds/routines/type.js";
export { partId, relationId, routineId, schemaId, typeId } from "./id-formats.js";

/** Cached, since an id is looked up in maps dozens of times and each new string has to be hashed again. */
const knownIds = new WeakMap<SchemaObject, string>();

export function idOf(object: SchemaObject): string {
  let id = knownIds.get(object);
  if (id === undefined) {
    id = kindOf(object.kind).id(object);
    knownIds.set(object, id);
  }
  return id;
}

/** The ids of other relation and type names that an object occupies, such as a table's row type. */
export function otherNamesOf(object: SchemaObject): string[] {
  return kindOf(object.kind).otherNames?.(object) ?? [];
}

/** The id of the object that this one is a part of, and cannot exist without. */
export function parentOf(object: SchemaObject): string | undefined {
  return kindOf(object.kind).parent?.(object);
}

/** The id of an object's parent, or its own if it has none. The snapshot and the plan group objects by it. */
export function topLevelIdOf(object: SchemaObject): string {
  return parentOf(object) ?? idOf(object);
}

/** An id without its prefix, such as `public.weather.wind`. */
export function nameInId(id: string): string {
  const name = id.slice(id.indexOf(":") + 1);
  return id.startsWith("grant:") ? nameInId(name) : name;
}

export function schemaOf(objects: Iterable<SchemaObject>): Schema {
  const schema = new Map<string, SchemaObject>();
  for (const object of objects) schema.set(idOf(object), object);
  return schema;
}

const QUOTED_OR_BARE = '"(?:[^"]|"")+"|[^".]+';

/** A schema's own id, or the first part of a dotted name. Raw objects, extensions and default privileges have none. */
const SCHEMA_IN_ID = new RegExp(`^(?:schema:(.+)|(?!raw|extension|default)\\w+:(${QUOTED_OR_BARE})\\.)`, "s");

/** The schema named in the id of a top-level object. For a schema's own id, it is that schema. */
export function schemaInId(id: string): string | undefined {
  const found = SCHEMA_IN_ID.exec(id);
  return found ? parseName(found[1] ?? found[2] ?? "")?.[0] : undefined;
}
