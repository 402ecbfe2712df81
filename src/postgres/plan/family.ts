import { columnId, partitionId } from "../schema/ids.js";
import type { Check, Column, QualifiedName, SchemaObject } from "../schema/objects.js";
import type { Lookup } from "./lookup.js";

/** The id of the `partition` object, which attaches a table to its partitioned parent. */
export const attachmentId = (table: QualifiedName): string => partitionId(table.schema, table.name);

/** The id of the column with this name in a parent or a child table. */
export const sameColumnIn = (column: Column, table: QualifiedName): string =>
  columnId(table.schema, table.name, column.name);

export const isPartitioned = (table: QualifiedName, side: Lookup): boolean =>
  side.table(table)?.partitionBy !== undefined;

/** Whether other tables name this table in `INHERITS`. Partitions do not count. */
export function hasInheritanceChildren(table: QualifiedName, side: Lookup): boolean {
  return side.childrenOf(table).length > 0 && !isPartitioned(table, side);
}

/** The check constraints that a table inherits from these parents and their ancestors, nearest first. */
export function checksThrough(parents: readonly QualifiedName[], side: Lookup): Check[] {
  const ancestors = parents.flatMap((parent) => [parent, ...side.ancestorsOf(parent)]);
  return ancestors.flatMap((ancestor) => side.partsOf(ancestor, "check")).filter((check) => !check.noInherit);
}

/** Whether the object comes from a parent table, such as an inherited column or a partition's copy of an index. */
export const isCopy = (object: SchemaObject): boolean => "partOf" in object || "inherited" in object;
