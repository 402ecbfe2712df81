import { unitOf } from "../schema/ids.js";
import { gather } from "../schema/lists.js";
import type { Context } from "./context.js";
import { tableId } from "./lookup.js";
import type { Batch, Ordered } from "./order.js";
import type { Operation } from "./statement.js";
import { lockWeight } from "./transactions.js";

/*
 * New tables that need more locks than the server has cannot be made in one transaction anyway. They are then made in
 * many small ones, which the server gets through faster, and of which two can run at once. Foreign keys are what ties
 * one table to the next, so they follow in batches of their own.
 */

/** An operation that builds a new table. */
interface Building extends Pick<Ordered, "operation" | "waits"> {
  table: string;
  /** Set for a foreign key. */
  referenced?: string;
}

/** About fifty tables. Smaller batches spend their time on commits, and larger ones leave a connection idle. */
const BATCH_LOCKS = 450;

/** Parents and children change each other, so they are left out. */
function isNewAndAlone(id: string, context: Context): boolean {
  const table = context.actions.get(id) === "create" ? context.to.get("table", id) : undefined;
  return table !== undefined && !table.partitionBy && context.to.parentsOf(table).length === 0;
}

function asBuilding({ operation, joinsPrevious, waits }: Ordered, context: Context): Building | undefined {
  const { object: id = "", transaction, destroys, recordsAtOnce } = operation;
  const object = context.actions.get(id) === "create" ? context.to.objects.get(id) : undefined;
  if (!object || joinsPrevious || transaction || destroys?.length || recordsAtOnce) return undefined;
  const table = unitOf(object);
  const referenced = object.kind === "foreignKey" ? tableId(object.references) : undefined;
  const isConfined = isNewAndAlone(table, context) && (!referenced || isNewAndAlone(referenced, context));
  return isConfined ? { operation, waits, table, referenced } : undefined;
}

/** A table stays in one piece with the parts that come right after it. */
function cut(stretch: readonly Building[], maxLocks: number): Building[][] {
  const pieces: Building[][] = [];
  let locks = Number.POSITIVE_INFINITY;
  for (const [at, building] of stretch.entries()) {
    if (locks >= maxLocks && building.table !== stretch[at - 1]?.table) {
      pieces.push([]);
      locks = 0;
    }
    pieces.at(-1)?.push(building);
    locks += lockWeight(building.operation);
  }
  return pieces;
}

class Batcher {
  private readonly batchOf = new Map<Operation, Batch>();
  private readonly lastToLock = new Map<string, Batch>();

  batch(members: readonly Building[]): Ordered[] {
    const batch: Batch = { waitsFor: new Set() };
    for (const { operation, table, referenced } of members) {
      this.batchOf.set(operation, batch);
      this.lock(table, batch);
      if (referenced) this.lock(referenced, batch);
    }
    for (const { holders } of new Set(gather(members, (member) => member.waits))) {
      for (const { operation } of holders) batch.waitsFor.add(this.batchOf.get(operation) ?? batch);
    }
    batch.waitsFor.delete(batch);
    return members.map(({ operation, waits }) => ({ operation, joinsPrevious: false, waits, batch }));
  }

  private lock(table: string, batch: Batch): void {
    batch.waitsFor.add(this.lastToLock.get(table) ?? batch);
    this.lastToLock.set(table, batch);
  }
}

function inBatches(stretch: readonly Building[], lockCapacity: number): Ordered[] {
  const batcher = new Batcher();
  return gather(cut(stretch, Math.min(BATCH_LOCKS, lockCapacity / 4)), (piece) => [
    ...batcher.batch(piece.filter((building) => !building.referenced)),
    ...batcher.batch(piece.filter((building) => building.referenced)),
  ]);
}

function locksOf(entries: readonly { operation: Operation }[]): number {
  return entries.reduce((sum, { operation }) => sum + lockWeight(operation), 0);
}

/** Puts each unbroken stretch of new tables that is too large for the server's lock table into batches. */
export function batchNewTables(ordered: Ordered[], context: Context): Ordered[] {
  const { lockCapacity } = context.facts;
  if (lockCapacity === undefined || locksOf(ordered) <= lockCapacity) return ordered;
  const parts: Ordered[][] = [];
  for (let start = 0; start < ordered.length; ) {
    const stretch = stretchFrom(start, ordered, context);
    const end = start + Math.max(stretch.length, 1);
    parts.push(locksOf(stretch) > lockCapacity ? inBatches(stretch, lockCapacity) : ordered.slice(start, end));
    start = end;
  }
  return parts.flat();
}

function stretchFrom(start: number, ordered: readonly Ordered[], context: Context): Building[] {
  const stretch: Building[] = [];
  for (let at = start; at < ordered.length; at += 1) {
    const building = asBuilding(ordered[at] as Ordered, context);
    if (!building) break;
    stretch.push(building);
  }
  return stretch;
}
