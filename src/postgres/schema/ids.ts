import { parseName } from "../../core/names.js";
import { defaultMultirangeName } from "./names.js";
import type { Argument, GrantTarget, Operator, QualifiedName, Schema, SchemaObject } from "./objects.js";
import { qualifiedName, qualify, quoteName, tableName, UNKNOWN_SCHEMA } from "./quote.js";

// Kinds that share a namespace in PostgreSQL share a prefix here, so one id never stands for two live objects.

export function schemaId(name: string): string {
  return `schema:${quoteName(name)}`;
}

const relationIds = new Map<string, Map<string, string>>();

/** Tables, views, sequences and indexes. Each of a table's parts asks for its id, so that is built once. */
export function relationId(schema: string, name: string): string {
  const ids = relationIds.get(schema) ?? new Map<string, string>();
  let id = ids.get(name);
  if (id === undefined) {
    id = `relation:${qualify(schema, name)}`;
    relationIds.set(schema, ids.set(name, id));
  }
  return id;
}

export function typeId(schema: string, name: string): string {
  return `type:${qualify(schema, name)}`;
}

export function partitionId(schema: string, name: string): string {
  return `partition:${qualify(schema, name)}`;
}

type PartPrefix = "column" | "default" | "constraint" | "trigger" | "rule" | "policy" | "publicationTable";

export function partId(prefix: PartPrefix, owner: { schema: string; table: string }, name: string): string {
  return `${prefix}:${tableName(owner)}.${quoteName(name)}`;
}

export function columnId(schema: string, table: string, name: string): string {
  return partId("column", { schema, table }, name);
}

/** The types that tell overloads apart. */
export function inputTypes(list: readonly Argument[]): string[] {
  return list.filter((argument) => argument.mode !== "out").map((argument) => argument.type);
}

export function routineId(routine: QualifiedName, types: readonly string[]): string {
  return `routine:${qualifiedName(routine)}(${types.join(", ")})`;
}

export function operatorName(operator: QualifiedName): string {
  return operator.schema === UNKNOWN_SCHEMA ? operator.name : `${quoteName(operator.schema)}.${operator.name}`;
}

export function operatorSignature(operator: Pick<Operator, "schema" | "name" | "left" | "right">): string {
  return `${operatorName(operator)} (${operator.left ?? "NONE"}, ${operator.right})`;
}

export function grantTargetId(target: GrantTarget): string {
  if (target.type === "schema") return schemaId(target.name);
  if (target.type === "routine") return routineId(target, target.argumentTypes);
  return target.type === "type" ? typeId(target.schema, target.name) : relationId(target.schema, target.name);
}

/** An id is looked up dozens of times, and a string that is built anew has to be hashed anew each time. */
function remembered<T>(work: (object: SchemaObject) => T): (object: SchemaObject) => T {
  const known = new WeakMap<SchemaObject, T>();
  return (object) => {
    let value = known.get(object);
    if (value === undefined) {
      value = work(object);
      known.set(object, value);
    }
    return value;
  };
}

export const idOf: (object: SchemaObject) => string = remembered(buildId);

function buildId(object: SchemaObject): string {
  switch (object.kind) {
    case "schema":
    case "extension":
    case "raw":
      return `${object.kind}:${quoteName(object.name)}`;
    case "collation":
    case "statistics":
    case "partition":
      return `${object.kind}:${qualifiedName(object)}`;
    case "enum":
    case "domain":
    case "composite":
    case "range":
      return typeId(object.schema, object.name);
    case "domainCheck":
      return `domainCheck:${qualify(object.schema, object.domain)}.${quoteName(object.name)}`;
    case "table":
    case "view":
    case "sequence":
    case "index":
      return relationId(object.schema, object.name);
    case "key":
    case "exclusion":
    case "check":
    case "foreignKey":
      return partId("constraint", object, object.name);
    case "column":
    case "default":
    case "trigger":
    case "rule":
    case "policy":
    case "publicationTable":
      return partId(object.kind, object, object.name);
    case "routine":
    case "aggregate":
      return routineId(object, inputTypes(object.arguments));
    case "operator":
      return `operator:${operatorSignature(object)}`;
    case "grant":
      return `grant:${grantTargetId(object.on)} to ${quoteName(object.role)}`;
    case "defaultPrivileges": {
      const creator = object.creator === undefined ? "" : ` of ${quoteName(object.creator)}`;
      const schema = object.schema === undefined ? "" : ` in ${quoteName(object.schema)}`;
      return `defaultPrivileges:${object.on}${creator}${schema} to ${quoteName(object.role)}`;
    }
  }
}

/** The names of relations and types that an object takes beside its own id, which no other can have meanwhile. */
export function otherNamesOf(object: SchemaObject): string[] {
  switch (object.kind) {
    case "table":
    case "view":
      return [typeId(object.schema, object.name)];
    case "composite":
    case "key":
    case "exclusion":
      return [relationId(object.schema, object.name)];
    case "column":
      return object.identity ? [relationId(object.schema, object.identity.sequence)] : [];
    case "range":
      return [typeId(object.schema, object.multirange ?? defaultMultirangeName(object.name))];
    default:
      return [];
  }
}

/** The id of the object that this one is a part of, and cannot exist without. */
export function parentOf(object: SchemaObject): string | undefined {
  switch (object.kind) {
    case "grant":
      return grantTargetId(object.on);
    case "domainCheck":
      return typeId(object.schema, object.domain);
    case "partition":
      return relationId(object.schema, object.name);
    case "statistics":
      return relationId(object.table.schema, object.table.name);
    case "sequence":
      return object.ownedBy && relationId(object.schema, object.ownedBy.table);
    default:
      return "table" in object ? relationId(object.schema, object.table) : undefined;
  }
}

/** The id under which an object is stored and shown: its table or other top-level object, or itself. */
export function unitOf(object: SchemaObject): string {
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

/** The schema that a table or other top-level object is in, or is, by the id that `unitOf` gives. */
export function schemaInId(id: string): string | undefined {
  const found = SCHEMA_IN_ID.exec(id);
  return found ? parseName(found[1] ?? found[2] ?? "")?.[0] : undefined;
}
