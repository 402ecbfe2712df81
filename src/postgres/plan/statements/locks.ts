import type { Lock, LockMode, Step } from "../../../core/plan/step.js";
import { idOf } from "../../schema/ids.js";
import type { Column, ForeignKey, Partition, QualifiedName } from "../../schema/objects.js";
import { qualifiedName } from "../../schema/quote.js";
import type { Context } from "../context.js";
import { attachmentId } from "../family.js";
import { tableId, tableOf } from "../lookup.js";
import type { Statement, TableLock } from "./statement.js";

/** Strongest first. */
export const BLOCKS: Record<LockMode, Lock["blocks"]> = {
  "ACCESS EXCLUSIVE": "reads and writes",
  EXCLUSIVE: "writes",
  "SHARE ROW EXCLUSIVE": "writes",
  SHARE: "writes",
  "SHARE UPDATE EXCLUSIVE": "nothing",
  "ROW EXCLUSIVE": "nothing",
};

const MODES = Object.keys(BLOCKS);

export const locksOn = (tables: readonly QualifiedName[], mode: LockMode): TableLock[] =>
  tables.map((table) => ({ table, mode }));

/** The foreign keys that are there from the start of the plan to its end. */
function lastingKeys(context: Context): ForeignKey[] {
  const keys = [...context.from.objects.values()].filter((object) => object.kind === "foreignKey");
  return keys.filter((key) => !context.isRemoved(idOf(key)));
}

/** When a column changes type, the server drops each foreign key that names it and adds that key again. */
function farEndsOfKeys(column: Column, context: Context): QualifiedName[] {
  const users = context.dependencies.usersOf(idOf(column)).filter((id) => !context.isRemoved(id));
  const keys = users.flatMap((id) => context.from.get("foreignKey", id) ?? []);
  return keys.flatMap((key) => [tableOf(key), key.references]);
}

/** Dropping a foreign key drops its triggers on the referenced table, also where it goes with its own table. */
function lockedByRemovals({ destroys = [] }: Statement, context: Context): QualifiedName[] {
  return destroys.flatMap((id) => {
    const object = context.from.objects.get(id);
    if (object?.kind === "foreignKey") return [object.references];
    const isRetyped = object?.kind === "column" && context.retyped.has(id) && !context.isRemoved(id);
    return isRetyped ? farEndsOfKeys(object, context) : [];
  });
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

/** What `ATTACH PARTITION` locks beside the partition. */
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
 * What `DETACH PARTITION` locks beside the parent. The table is left with copies of the parent's foreign keys, and
 * getting rid of those drops their triggers on the referenced tables.
 */
export function detachLocks(partition: Partition, context: Context): TableLock[] {
  const { referenced, referencing } = neighboursOf(partition.parent, context);
  const tables = [partition, ...defaultPartitions(partition.parent, context), ...referencing, ...referenced];
  return locksOn(tables, "ACCESS EXCLUSIVE");
}

/** The strongest lock that a statement takes on each table that already exists, with the strongest of all first. */
export function locksOf(statement: Statement, context: Context): Pick<Step, "lock" | "otherLocks"> {
  const taken = [
    ...(statement.lock ? [statement.lock] : []),
    ...(statement.otherLocks ?? []),
    ...locksOn(lockedByRemovals(statement, context), "ACCESS EXCLUSIVE"),
  ].filter(({ table }) => context.actions.get(tableId(table)) !== "create");
  const byTable = new Map<string, Lock>();
  for (const { table, mode } of taken.sort((a, b) => MODES.indexOf(a.mode) - MODES.indexOf(b.mode))) {
    const name = qualifiedName(table);
    if (byTable.has(name)) continue;
    const size = context.sizeOf(table);
    byTable.set(name, { table: name, mode, blocks: BLOCKS[mode], ...(size && { size }) });
  }
  const [lock, ...otherLocks] = byTable.values();
  return { ...(lock && { lock }), ...(otherLocks.length > 0 && { otherLocks }) };
}
