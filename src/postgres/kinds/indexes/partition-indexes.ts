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
import { goesWithColumn, withParent } from "../parts.js";

const attachStatement = (parentIndex: IndexOwner, own: IndexOwner): Statement => ({
  sql: `ALTER INDEX ${qualifiedName(parentIndex)} ATTACH PARTITION ${qualifiedName(own)}`,
});

/** Follows the statement that creates an index on the partitioned table alone by attaching the partitions' indexes. */
export function buildByAttaching(index: IndexOwner, creation: Statement, context: Context): Statement[] {
  const partitions = context.to.childrenOf(tableOf(index));
  const links = buildLinks(index, context);
  const attached = partitions.flatMap((partition) => attachedIndex(partition, index, context.to) ?? []);
  return [
    // A partition that is attached later would get the index from the server.
    { ...creation, ...links, dependsOn: [...(links.dependsOn ?? []), ...partitions.map(attachmentId)] },
    ...attached.map((own) => attachStatement(index, own)),
  ];
}

/** The server attaches an index by itself only as the parent's index is created, or the partition attached. */
export function attachToParentIndex(own: IndexOwner, context: Context): Statement[] {
  const parentIndex = keptParentIndex(own, context.to, context);
  return parentIndex && !context.actions.has(attachmentId(tableOf(own))) ? [attachStatement(parentIndex, own)] : [];
}

/** What a partition's key waits for before it is dropped, or attached to another index. */
export function backedIndexGone(own: IndexOwner, context: Context): string[] {
  const index = backedIndex(own, context.from);
  return index ? [milestone.dropped(idOf(index))] : [];
}

/** One statement, so that nothing else runs or commits while the partitions are detached. */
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
    // The other indexes that go must not take in the keys that this one lets go of.
    weaklyDependsOn: above.map(tableId).map(milestone.dropped),
  });
  return statement;
}

/** The statement that drops an index, where partitions' keys may back it. */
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

/** For `droppedWith`: a partition's index goes with its parent's index for as long as the table is attached. */
export function withParentIndex(own: IndexOwner, context: Context): (string | undefined)[] {
  if (!own.partOf) return withParent(own, context);
  const staysAttached = !context.isRemoved(attachmentId(tableOf(own))) && !backedIndex(own, context.from);
  return [staysAttached ? parentIndexId(own, context.from) : parentOf(own)];
}

/** Whether the parent's index that this one is attached to is dropped, for good or to be changed. */
export function losesParentIndex(own: IndexOwner, { before, after }: Removal): boolean {
  const id = parentIndexId(own, before) ?? "";
  const [old, kept] = [before.objects.get(id), after.objects.get(id)];
  return old !== undefined && (!kept || differences(old, kept).some((attribute) => attribute !== "comment"));
}

/** For `isDroppedAutomatically`. */
export const goesWithColumnOrIndex = (own: IndexOwner, removal: Removal): boolean =>
  goesWithColumn(own, removal) || losesParentIndex(own, removal);
