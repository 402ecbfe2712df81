import type { Context } from "../../plan/context.js";
import { attachmentId } from "../../plan/family.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { locksOn } from "../../plan/statements/sql.js";
import type { TableLock } from "../../plan/statements/statement.js";
import { idOf } from "../../schema/ids.js";
import type { ForeignKey, Partition, QualifiedName } from "../../schema/objects.js";

/** The foreign keys that are there from the start of the plan to its end. */
function lastingKeys(context: Context): ForeignKey[] {
  const keys = [...context.from.objects.values()].filter((object) => object.kind === "foreignKey");
  return keys.filter((key) => !context.isRemoved(idOf(key)));
}

/** The tables that the foreign keys of a partitioned table point at, and those whose foreign keys point at it. */
function neighboursOf(parent: QualifiedName, context: Context): Record<"referenced" | "referencing", QualifiedName[]> {
  const line = new Set([parent, ...context.from.ancestorsOf(parent)].map(tableId));
  const keys = lastingKeys(context);
  return {
    referenced: keys.filter((key) => line.has(tableId(tableOf(key)))).map((key) => key.references),
    referencing: keys.filter((key) => line.has(tableId(key.references))).map(tableOf),
  };
}

function defaultPartitions(parent: QualifiedName, context: Context): QualifiedName[] {
  return context.from
    .childrenOf(parent)
    .filter((child) => context.from.partition(child)?.bound.toUpperCase() === "DEFAULT")
    .filter((child) => !context.isRemoved(attachmentId(child)));
}

/** The locks that `ATTACH PARTITION` takes on tables other than the partition. */
export function attachLocks({ parent }: Partition, context: Context): TableLock[] {
  if (!context.from.table(parent)) return [];
  const { referenced, referencing } = neighboursOf(parent, context);
  return [
    { table: parent, mode: "SHARE UPDATE EXCLUSIVE" },
    ...locksOn(defaultPartitions(parent, context), "ACCESS EXCLUSIVE"),
    ...locksOn([...referenced, ...referencing], "SHARE ROW EXCLUSIVE"),
  ];
}

/**
 * The locks that `DETACH PARTITION` takes on tables other than the parent. The detached table keeps copies of the
 * parent's foreign keys, and dropping those drops their triggers on the referenced tables.
 */
export function detachLocks(partition: Partition, context: Context): TableLock[] {
  const { referenced, referencing } = neighboursOf(partition.parent, context);
  const tables = [partition, ...defaultPartitions(partition.parent, context), ...referencing, ...referenced];
  return locksOn(tables, "ACCESS EXCLUSIVE");
}
