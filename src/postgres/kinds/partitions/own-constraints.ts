import type { Context } from "../../plan/context.js";
import { attachmentId } from "../../plan/family.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { idOf } from "../../schema/ids.js";
import type { Column, QualifiedName, SchemaObject } from "../../schema/objects.js";
import { columnsOf } from "../indexes/columns.js";
import { fits, type IndexOwner, indexesOf, isIndexOwner, partitionsWithout } from "./attached-indexes.js";

/*
 * A partition or a child table may have a NOT NULL, a check or an index of its own. When the same is added to its
 * parent, the server merges the two. Dropping it from the parent then drops it from the child too.
 */

/** The partitions and child tables, at any level, that stay attached to this table throughout the plan. */
function lastingDescendants(table: QualifiedName, context: Context): QualifiedName[] {
  const children = context.from
    .childrenOf(table)
    .filter((child) => context.lastingParents(child).map(tableId).includes(tableId(table)));
  return children.flatMap((child) => [child, ...lastingDescendants(child, context)]);
}

/** The copies of a column in partitions and child tables that are `NOT NULL` both before and after the plan. */
export function requiredBelow(column: Column, context: Context): Column[] {
  return lastingDescendants(tableOf(column), context).flatMap((table) => {
    const [old, kept] = [context.from.column(table, column.name), context.to.column(table, column.name)];
    return old?.notNull && kept?.notNull ? [kept] : [];
  });
}

/** The server refuses `DROP NOT NULL` on a column of a primary key or of a replica identity index. */
export const needsNotNull = (index: IndexOwner): boolean =>
  Boolean(index.replicaIdentity || (index.kind === "key" && index.primary));

export function indexesNeedingNotNull(column: Column, context: Context): IndexOwner[] {
  const indexes = indexesOf(tableOf(column), context.from);
  return indexes.filter((index) => needsNotNull(index) && columnsOf(index).includes(column.name));
}

/** The objects of partitions and child tables that the server merges with this new `NOT NULL`, check or index. */
function mergedWith(object: SchemaObject, context: Context): SchemaObject[] {
  const id = idOf(object);
  if (object.kind === "column") {
    return object.notNull && !context.from.get("column", id)?.notNull ? requiredBelow(object, context) : [];
  }
  if (!context.isAdded(id) || (object.kind !== "check" && !isIndexOwner(object))) return [];
  return lastingDescendants(tableOf(object), context).flatMap((table): SchemaObject[] =>
    object.kind === "check"
      ? context.from.partsOf(table, "check").filter(({ name }) => name === object.name)
      : indexesOf(table, context.from).filter((own) => own.partOf === undefined && fits(own, object)),
  );
}

/** The ids of an index and of the partitions that lack it, if the plan drops the index or detaches one of them. */
function partialIndexIds(index: IndexOwner, context: Context): string[] {
  const lacking = partitionsWithout(index, context.from);
  const isTouched = [idOf(index), ...lacking.map(attachmentId)].some((id) => context.isRemoved(id));
  return lacking.length > 0 && isTouched ? [idOf(index), ...lacking.map(tableId)] : [];
}

/** The ids of objects that the plan does not change, but must record so that a rollback leaves them unchanged too. */
export function idsToRemember(context: Context): string[] {
  const changed = [...context.actions.keys()].flatMap((id) => context.to.objects.get(id) ?? []);
  const indexes = [...context.from.objects.values()].filter(isIndexOwner);
  return [
    ...changed.flatMap((object) => mergedWith(object, context)).map(idOf),
    ...indexes.flatMap((index) => partialIndexIds(index, context)),
  ];
}
