import { differences } from "../../../core/compare.js";
import { buildLinks } from "../../online/index-building.js";
import type { Context } from "../../plan/context.js";
import { attachmentId } from "../../plan/family.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { link, milestone, type Statement } from "../../plan/statements/statement.js";
import type { Removal } from "../../plan/unmanaged-dependents.js";
import { idOf, parentOf } from "../../schema/ids.js";
import type { Index, Partition } from "../../schema/objects.js";
import { qualifiedName, quoteBody } from "../../schema/quote.js";
import { attachedIndex, type IndexOwner, indexesBelow, keptParentIndex } from "../partitions/attached-indexes.js";
import { backedIndex, isBackedByKey, parentIndexId, partitionsToDetach } from "../partitions/backing-keys.js";
import { attachLocks, detachLocks } from "../partitions/locks.js";
import { isDroppedWithColumn, withParent } from "../parts.js";

const attachStatement = (parentIndex: IndexOwner, own: IndexOwner): Statement => ({
  sql: `ALTER INDEX ${qualifiedName(parentIndex)} ATTACH PARTITION ${qualifiedName(own)}`,
});

/** Runs `creation`, which creates the index `ON ONLY` the partitioned table, then attaches each partition's index. */
export function buildByAttaching(index: IndexOwner, creation: Statement, context: Context): Statement[] {
  const partitions = context.to.childrenOf(tableOf(index));
  const links = buildLinks(index, context);
  const attached = partitions.flatMap((partition) => attachedIndex(partition, index, context.to) ?? []);
  return [
    // Attach new partitions first. If the parent's index already existed, `ATTACH PARTITION` would choose or build the
    // partition's index by itself.
    { ...creation, ...links, dependsOn: [...(links.dependsOn ?? []), ...partitions.map(attachmentId)] },
    ...attached.map((own) => attachStatement(index, own)),
  ];
}

/**
 * Attaches a partition's index to an existing index of the parent. The server does so automatically only when the
 * parent's index is created or the partition is attached.
 */
export function attachToParentIndex(own: IndexOwner, context: Context): Statement[] {
  const parentIndex = keptParentIndex(own, context.to, context);
  return parentIndex && !context.actions.has(attachmentId(tableOf(own))) ? [attachStatement(parentIndex, own)] : [];
}

/**
 * The link that waits for the drop of the parent's plain index that this key is attached to, if there is one. Until
 * then the key can be neither dropped nor attached to another index.
 */
export function backedIndexGone(own: IndexOwner, context: Context): string[] {
  const index = backedIndex(own, context.from);
  return index ? [milestone.dropped(idOf(index))] : [];
}

/**
 * Detaches the partitions, drops the index and attaches them again. One `DO` block does it all, so that no other step
 * runs or commits while they are detached.
 */
function whileDetached(drop: Statement, partitions: [Partition, ...Partition[]], context: Context): Statement {
  const onParent = (partition: Partition, action: string): string =>
    `ALTER TABLE ${qualifiedName(partition.parent)} ${action} PARTITION ${qualifiedName(partition)}`;
  const statements = [
    ...partitions.map((partition) => onParent(partition, "DETACH")),
    drop.sql,
    ...partitions.map((partition) => `${onParent(partition, "ATTACH")} ${partition.bound}`),
  ];
  const statement: Statement = {
    ...drop,
    sql: `DO ${quoteBody(`BEGIN\n  ${statements.join(";\n  ")};\nEND`)}`,
    otherLocks: partitions.flatMap((each) => [...detachLocks(each, context), ...attachLocks(each, context)]),
    slow: { object: qualifiedName(partitions[0]), work: "scans" },
  };
  const above = partitions.flatMap((partition) => context.from.ancestorsOf(partition));
  link(statement, {
    destroys: partitions.map(idOf),
    creates: partitions.map(idOf),
    // Drop the parents' other removed indexes first, or `ATTACH PARTITION` could attach the freed keys to them.
    weaklyDependsOn: above.map(tableId).map(milestone.dropped),
  });
  return statement;
}

/** The statement that drops an index. Partitions whose keys are attached to the index are detached for the drop. */
export function dropBacked(index: Index, drop: Statement, context: Context): Statement {
  if (!isBackedByKey(index, context)) return drop;
  const [first, ...others] = partitionsToDetach(index, context);
  const statement = first ? whileDetached(drop, [first, ...others], context) : { ...drop };
  const attached = [index, ...indexesBelow(index, context.from)].filter(({ kind }) => kind === "index");
  link(statement, {
    dependsOn: [milestone.detached(tableId(tableOf(index)))],
    creates: attached.map(idOf).map(milestone.dropped),
  });
  return statement;
}

/** For `droppedWith`: while a partition stays attached, dropping the parent's index drops the partition's index too. */
export function withParentIndex(own: IndexOwner, context: Context): (string | undefined)[] {
  if (!own.partOf) return withParent(own, context);
  const staysAttached = !context.isRemoved(attachmentId(tableOf(own))) && !backedIndex(own, context.from);
  return [staysAttached ? parentIndexId(own, context.from) : parentOf(own)];
}

/** Whether the plan drops or recreates the parent's index that this index is attached to. */
export function losesParentIndex(own: IndexOwner, { before, after }: Removal): boolean {
  const id = parentIndexId(own, before) ?? "";
  const [old, kept] = [before.objects.get(id), after.objects.get(id)];
  return old !== undefined && (!kept || differences(old, kept).some((attribute) => attribute !== "comment"));
}

export const isDroppedWithColumnOrIndex = (own: IndexOwner, removal: Removal): boolean =>
  isDroppedWithColumn(own, removal) || losesParentIndex(own, removal);
