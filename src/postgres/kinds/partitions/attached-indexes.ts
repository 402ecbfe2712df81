import { isEqual } from "../../../core/compare.js";
import type { Context } from "../../plan/context.js";
import { attachmentId, isPartitioned } from "../../plan/family.js";
import { type Lookup, tableId, tableOf } from "../../plan/lookup.js";
import { idOf } from "../../schema/ids.js";
import type { Exclusion, Index, IndexKey, Key, Partition, QualifiedName, SchemaObject } from "../../schema/objects.js";
import { backedIndex, keysPointingAbove, parentIndexId, partitionsToDetach } from "./backing-keys.js";

/*
 * Each index of a partitioned table has one index of each partition attached to it. The server attaches the oldest
 * matching index, both in `CREATE INDEX` on the parent and in `ATTACH PARTITION`. An attached index can be neither
 * detached nor dropped by itself.
 */

/** An index, or a constraint that has one. */
export type IndexOwner = Index | Key | Exclusion;

export function isIndexOwner(object: SchemaObject | undefined): object is IndexOwner {
  return object?.kind === "index" || object?.kind === "key" || object?.kind === "exclusion";
}

export const indexesOf = (table: QualifiedName, side: Lookup): IndexOwner[] =>
  side.partsOf(table, "index", "key", "exclusion");

/** The partition's index that is attached to `parentIndex`. */
export const attachedIndex = (
  partition: QualifiedName,
  parentIndex: IndexOwner,
  side: Lookup,
): IndexOwner | undefined => indexesOf(partition, side).find(({ partOf }) => partOf === parentIndex.name);

/** The indexes that are attached to this one, and those attached to them. */
export function indexesBelow(index: IndexOwner, side: Lookup): IndexOwner[] {
  const attached = side.childrenOf(tableOf(index)).flatMap((each) => attachedIndex(each, index, side) ?? []);
  return attached.flatMap((own) => [own, ...indexesBelow(own, side)]);
}

/** The attributes that the server compares to match two indexes. It ignores sort order and `DEFERRABLE`. */
function shapeOf(object: IndexOwner): unknown {
  const keys: IndexKey[] = object.kind === "key" ? object.columns.map((column) => ({ column })) : object.keys;
  return {
    keys: keys.map((key) => ({ ...key, descending: undefined, nulls: undefined })),
    include: object.include,
    ...(object.kind !== "key" && { method: object.method, where: object.where }),
    ...(object.kind !== "exclusion" && {
      unique: object.kind === "key" || object.unique,
      nullsNotDistinct: object.nullsNotDistinct,
    }),
  };
}

/** Whether the server could attach `own` to `parentIndex`. A parent's constraint needs a constraint, not an index. */
export function fits(own: IndexOwner, parentIndex: IndexOwner): boolean {
  return (own.kind !== "index" || parentIndex.kind === "index") && isEqual(shapeOf(own), shapeOf(parentIndex));
}

/** The partitions that have no index attached to this one. */
export function partitionsWithout(index: IndexOwner, side: Lookup): QualifiedName[] {
  if (!isPartitioned(tableOf(index), side)) return [];
  return side.childrenOf(tableOf(index)).filter((partition) => !attachedIndex(partition, index, side));
}

/**
 * Whether some partition is meant to lack this index. An unmanaged partition counts only if the index is being
 * recreated unchanged.
 */
function isPartial(index: IndexOwner, context: Context): boolean {
  const isPutBack = context.actions.get(idOf(index)) === "rebuild";
  return partitionsWithout(index, context.to).some((each) => isPutBack || context.sides.isManaged(tableId(each)));
}

/** `ATTACH PARTITION` skips an invalid index, and does not match a unique constraint with a primary key. */
function isPassedOver(own: IndexOwner, parentIndex: IndexOwner, context: Context): boolean {
  const isOtherKey = own.kind === "key" && parentIndex.kind === "key" && own.primary !== parentIndex.primary;
  return isOtherKey || isPartial(own, context);
}

/** Whether the server might attach an index of the partition other than `own` to `parentIndex`. */
function isInDoubt(own: IndexOwner, parentIndex: IndexOwner, context: Context): boolean {
  const table = tableOf(own);
  const unattached = indexesOf(table, context.from).filter((each) => !each.partOf || backedIndex(each, context.from));
  const others = [...unattached, ...indexesOf(table, context.to)].filter(({ name }) => name !== own.name);
  return isPassedOver(own, parentIndex, context) || others.some((other) => fits(other, parentIndex));
}

/** Whether a new index is created `ON ONLY` its table, and each partition's is then attached by name. */
export function attachesByName(index: IndexOwner, context: Context): boolean {
  if (!isPartitioned(tableOf(index), context.to)) return false;
  if (isPartial(index, context)) return true;
  const attached = context.to.childrenOf(tableOf(index)).map((each) => attachedIndex(each, index, context.to));
  // For a partition that is not in the models, only the server can find or build the index.
  return attached.every(isIndexOwner) && attached.some((own) => isInDoubt(own, index, context));
}

/** The parent's index that `own` is attached to in `side`, unless the plan creates or drops that index. */
export function keptParentIndex(own: IndexOwner, side: Lookup, context: Context): IndexOwner | undefined {
  const id = parentIndexId(own, side);
  const parentIndex =
    id === undefined || context.isAdded(id) || context.isRemoved(id) ? undefined : side.objects.get(id);
  return isIndexOwner(parentIndex) ? parentIndex : undefined;
}

const ageOf = (index: IndexOwner, context: Context): number | undefined =>
  context.from.objects.get(idOf(index))?.observed?.position;

/**
 * `ATTACH PARTITION` finds a match for each of the parent's indexes, oldest first. With no database, their order in the
 * models is assumed.
 */
function attachOrder(parentIndex: IndexOwner | undefined, context: Context): number {
  if (!parentIndex) return Number.POSITIVE_INFINITY;
  return ageOf(parentIndex, context) ?? indexesOf(tableOf(parentIndex), context.to).indexOf(parentIndex);
}

/**
 * For a table that the plan attaches: its indexes that must be created before `own`. Otherwise the server would attach
 * `own` instead of them.
 */
export function olderIndexes(own: IndexOwner, context: Context): IndexOwner[] {
  if (!context.isAdded(attachmentId(tableOf(own)))) return [];
  const turn = attachOrder(keptParentIndex(own, context.to, context), context);
  return indexesOf(tableOf(own), context.to).filter((other) => {
    const parentIndex = keptParentIndex(other, context.to, context);
    return parentIndex && attachOrder(parentIndex, context) < turn && fits(own, parentIndex);
  });
}

function isTooOld(own: IndexOwner, context: Context): boolean {
  const age = ageOf(own, context);
  return olderIndexes(own, context).some((other) => {
    const otherAge = context.isAdded(idOf(other)) ? undefined : ageOf(other, context);
    return age === undefined || otherAge === undefined || age < otherAge;
  });
}

const managedIndexesOf = (table: QualifiedName, context: Context): IndexOwner[] =>
  indexesOf(table, context.to).filter((index) => context.sides.isManaged(idOf(index)));

/** The indexes that would make `ATTACH PARTITION` build an index that nobody declared, or attach the wrong one. */
function blockersOfAttach(partition: Partition, context: Context): IndexOwner[] {
  const unmatched = managedIndexesOf(partition.parent, context).filter((parentIndex) => {
    const own = attachedIndex(partition, parentIndex, context.to);
    return own ? isPassedOver(own, parentIndex, context) : context.sides.isManaged(tableId(partition));
  });
  return [...unmatched, ...indexesOf(partition, context.to).filter((own) => isTooOld(own, context))];
}

/**
 * The parent's indexes that no partition lacks once this partition is detached. The server leaves them marked invalid,
 * so they must be recreated.
 */
function completedByDetaching(partition: Partition, context: Context): IndexOwner[] {
  return managedIndexesOf(partition.parent, context).filter(
    (index) => !attachedIndex(partition, index, context.from) && partitionsWithout(index, context.to).length === 0,
  );
}

/**
 * The parent's index that `own` must be detached from, while its table stays a partition. No command detaches an index,
 * so the parent's index must be recreated.
 */
function leftBy(own: IndexOwner, context: Context): IndexOwner[] {
  if (own.partOf === undefined || context.actions.has(attachmentId(tableOf(own)))) return [];
  const successor = context.to.objects.get(idOf(own));
  const stays = !context.isRemoved(idOf(own)) && isIndexOwner(successor) && successor.partOf === own.partOf;
  const parentIndex = stays ? undefined : keptParentIndex(own, context.from, context);
  return parentIndex ? [parentIndex] : [];
}

/**
 * The objects to recreate when a partition is detached and attached again: the foreign keys that would block the
 * detach, and the parent's indexes that might not get the same index attached as before.
 */
function blockersOfReattach(partition: Partition, context: Context): SchemaObject[] {
  const lasting = indexesOf(partition.parent, context.from).filter((index) => !context.isRemoved(idOf(index)));
  const doubtful = lasting.filter((parentIndex) => {
    const own = attachedIndex(partition, parentIndex, context.from);
    return !own || isInDoubt(own, parentIndex, context);
  });
  return [...doubtful, ...keysPointingAbove(partition, context)];
}

function blockersOfChange(index: IndexOwner, context: Context): SchemaObject[] {
  const detached = index.kind === "index" && context.isRemoved(idOf(index)) ? partitionsToDetach(index, context) : [];
  return [...leftBy(index, context), ...detached.flatMap((partition) => blockersOfReattach(partition, context))];
}

/** The ids of further objects to drop and recreate, so that each partition's indexes end up attached as declared. */
export function objectsToRecreateForIndexes(context: Context): string[] {
  const found = [...context.actions.keys()].flatMap((id) => {
    const [from, to] = [context.from.objects.get(id), context.to.objects.get(id)];
    if (isIndexOwner(from)) return blockersOfChange(from, context);
    return [
      ...(from?.kind === "partition" ? completedByDetaching(from, context) : []),
      ...(to?.kind === "partition" ? blockersOfAttach(to, context) : []),
    ];
  });
  return found.map(idOf).filter((id) => !context.isAdded(id));
}
