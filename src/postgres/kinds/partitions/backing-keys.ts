import type { Context } from "../../plan/context.js";
import { attachmentId } from "../../plan/family.js";
import { type Lookup, tableId, tableOf } from "../../plan/lookup.js";
import { idOf, partId, relationId } from "../../schema/ids.js";
import type { ForeignKey, Index, Partition, SchemaObject } from "../../schema/objects.js";

/*
 * A partition's primary key or unique constraint may be attached to a plain unique index of its parent: the key "backs"
 * that index. Without `CASCADE`, `DROP INDEX` on the parent's index works only while the partition is detached. The key
 * is then kept.
 */

/** The parent's plain index that this object backs, if it is such a key. */
export function backedIndex(object: SchemaObject, side: Lookup): Index | undefined {
  if (object.kind !== "key" || object.partOf === undefined) return undefined;
  const parent = side.partition(tableOf(object))?.parent;
  return parent && side.partsOf(parent, "index").find(({ name }) => name === object.partOf);
}

/** The partitions, at any level, whose key backs this index. `descends` can skip a partition and its subpartitions. */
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

/** The partitions to detach while this index is dropped, except those that the plan detaches anyway. */
export function partitionsToDetach(index: Index, context: Context): Partition[] {
  return partitionsWithAttachedKey(index, context.from, (partition) => !context.isRemoved(attachmentId(partition)));
}

/** The foreign keys that reference the partition's ancestors and that the plan keeps. They can block the detach. */
export function keysPointingAbove(partition: Partition, context: Context): ForeignKey[] {
  const above = context.from.ancestorsOf(partition).map(tableId);
  const keys = [...context.from.objects.values()].filter((object) => object.kind === "foreignKey");
  return keys.filter((key) => above.includes(tableId(key.references)) && !context.isRemoved(idOf(key)));
}

/** The id of the parent table's index or constraint that a partition's index or key is attached to. */
export function parentIndexId(object: SchemaObject, side: Lookup): string | undefined {
  if (!("partOf" in object) || object.partOf === undefined) return undefined;
  const parent = side.partition(tableOf(object))?.parent;
  if (!parent) return undefined;
  if (object.kind === "index" || backedIndex(object, side)) return relationId(parent.schema, object.partOf);
  return partId("constraint", { schema: parent.schema, table: parent.name }, object.partOf);
}
