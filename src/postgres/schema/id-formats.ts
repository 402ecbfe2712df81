import type { Kind, QualifiedName } from "./objects.js";
import { qualifiedName, qualify, quoteName, tableName } from "./quote.js";

// Kinds that share a namespace in PostgreSQL share a prefix here, so one id never stands for two live objects.

export function schemaId(name: string): string {
  return `schema:${quoteName(name)}`;
}

const relationIds = new Map<string, Map<string, string>>();

/** Tables, views, sequences and indexes. Cached, since every column, index and constraint asks for its table's id. */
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

/** For an object whose name is unique within its table. */
export function partId(prefix: Kind | "constraint", owner: { schema: string; table: string }, name: string): string {
  return `${prefix}:${tableName(owner)}.${quoteName(name)}`;
}

/** The id of the table or view that a column, an index or the like belongs to. */
export function relationOfPart(part: { schema: string; table: string }): string {
  return relationId(part.schema, part.table);
}

/** Functions, procedures and aggregates. */
export function routineId(routine: QualifiedName, types: readonly string[]): string {
  return `routine:${qualifiedName(routine)}(${types.join(", ")})`;
}
