import type { Context } from "../../plan/context.js";
import { attachmentId } from "../../plan/family.js";
import { type Lookup, tableId, tableOf } from "../../plan/lookup.js";
import { idOf, partId, relationId } from "../../schema/ids.js";
import type { ForeignKey, Index, Partition, SchemaObject } from "../../schema/objects.js";

/*
 * A partition's primary key or unique constraint may back a plain unique index of its parent. Without `CASCADE`, the
 * server drops that index only while the partition is detached. The key then stays.
 */

/** The parent's plain index that this object backs, if it is such a key. */
export function backedIndex(object: SchemaObject, side: Lookup): Index | undefined {
  if (object.kind !== "key" || object.partOf === undefined) return undefined;
  const parent = side.partition(tableOf(object))?.parent;
  return parent && side.partsOf(parent, "index").find(({ name }) => name === object.partOf);
}

/** The partitions, at any level, whose key backs this index. `descends` can leave out a table with all below it. */
function partitionsWithAttachedKey(
  index: Index,
  side: Lookup,
  descends: (partition: Partition) => boolean,
): Partition[] {
  const partitions = side.childrenOf(tableOf(index)).flatMap((child) => side.partition(child) ?? []);
  return partitions.filter(descends).flatMap((partition) => {
    const own = side.partsOf(partition, "index", "key").find(({ partOf }) => partOf === index.name);
    if (!own) return [];
    return own.kind === "key" ? [partition] : partitionsWithAttachedKey(own, side, descends);
  });
}

export const isBackedByKey = (index: Index, context: Context): boolean =>
  partitionsWithAttachedKey(index, context.from, () => true).length > 0;

/** The partitions to detach while this index is dropped, but for those that the plan detaches anyway. */
export function partitionsToDetach(index: Index, context: Context): Partition[] {
  return partitionsWithAttachedKey(index, context.from, (partition) => !context.isRemoved(attachmentId(partition)));
}

/** A partition cannot be detached while these may point at its rows. */
export function keysPointingAbove(partition: Partition, context: Context): ForeignKey[] {
  const above = context.from.ancestorsOf(partition).map(tableId);
  const keys = [...context.from.objects.values()].filter((object) => object.kind === "foreignKey");
  return keys.filter((key) => above.includes(tableId(key.references)) && !context.isRemoved(idOf(key)));
}

/** For a partition's index or key, the id of the parent table's that it is a part of. */
export function parentIndexId(object: SchemaObject, side: Lookup): string | undefined {
  if (!("partOf" in object) || object.partOf === undefined) return undefined;
  const parent = side.partition(tableOf(object))?.parent;
  if (!parent) return undefined;
  if (object.kind === "index" || backedIndex(object, side)) return relationId(parent.schema, object.partOf);
  return partId("constraint", { schema: parent.schema, table: parent.name }, object.partOf);
}
