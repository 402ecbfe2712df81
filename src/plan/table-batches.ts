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

/** Apart from its tables, a foreign key has to lock both of them and their indexes anew. */
const KEY_LOCKS = 7;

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

/** A cut comes before a `CREATE TABLE` where it can, so that no table is committed without its indexes and rules. */
function cut(stretch: readonly Building[], maxLocks: number, weigh: (building: Building) => number): Building[][] {
  const pieces: Building[][] = [];
  let locks = 0;
  for (const building of stretch) {
    const { operation, table } = building;
    const weight = weigh(building);
    const startsTable = operation.object === table && !operation.follows;
    if (pieces.length === 0 || (weight > 0 && locks >= (startsTable ? maxLocks : 2 * maxLocks))) {
      pieces.push([]);
      locks = 0;
    }
    pieces.at(-1)?.push(building);
    locks += weight;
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
  // Two run at once, and each may grow to twice this.
  const maxLocks = Math.min(BATCH_LOCKS, lockCapacity / 4);
  const isKey = ({ referenced }: Building): boolean => referenced !== undefined;
  const pieces = cut(stretch, maxLocks, (building) => (isKey(building) ? 0 : lockWeight(building.operation)));
  const batches = pieces.flatMap((piece) => [
    piece.filter((building) => !isKey(building)),
    ...cut(piece.filter(isKey), maxLocks, () => KEY_LOCKS),
  ]);
  const batcher = new Batcher();
  return gather(batches, (members) => batcher.batch(members));
}

function locksOf(entries: readonly { operation: Operation }[]): number {
  return entries.reduce((sum, { operation }) => sum + lockWeight(operation), 0);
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
