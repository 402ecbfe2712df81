import { unitOf } from "../schema/ids.js";
import { gather } from "../schema/lists.js";
import type { SchemaObject } from "../schema/objects.js";
import type { Context } from "./context.js";
import { tableId } from "./lookup.js";
import type { Lot, Ordered } from "./order.js";
import type { Operation } from "./statement.js";
import { textsOf } from "./texts.js";
import { lockWeight } from "./transactions.js";

/*
 * New tables that need more locks than the server has cannot be made in one transaction anyway. They are then made in
 * lots: small transactions, which the server gets through faster, and of which two can run at once. Foreign keys are
 * what ties one table to the next, so they follow in lots of their own.
 */

/** An operation that builds a new table. */
interface Building {
  operation: Operation;
  table: string;
  /** Set for a foreign key. */
  referenced?: string;
}

/** About fifty tables. Smaller lots spend their time on commits, and larger ones leave a connection idle. */
const LOT_LOCKS = 450;

/** Apart from its tables, a foreign key has to lock both of them and their indexes anew. */
const KEY_LOCKS = 7;

/** A partitioned table or a child takes locks on other tables of its family. */
function isNewAndAlone(id: string, context: Context): boolean {
  const table = context.actions.get(id) === "create" ? context.to.get("table", id) : undefined;
  return table !== undefined && !table.partitionBy && context.to.parentsOf(table).length === 0;
}

function asBuilding({ operation, joinsPrevious }: Ordered, context: Context): Building | undefined {
  const { object: id = "", transaction, destroys, recordsAtOnce } = operation;
  const object = context.actions.get(id) === "create" ? context.to.objects.get(id) : undefined;
  if (!object || joinsPrevious || transaction || destroys?.length || recordsAtOnce) return undefined;
  const table = unitOf(object);
  const referenced = object.kind === "foreignKey" ? tableId(object.references) : undefined;
  const isConfined = isNewAndAlone(table, context) && (!referenced || isNewAndAlone(referenced, context));
  return isConfined ? { operation, table, referenced } : undefined;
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

/** Other than by a foreign key. What a name in SQL stands for depends on which tables are there at that moment. */
function mayNameTable(object: SchemaObject, context: Context): boolean {
  if (object.kind !== "column" || object.generated) return object.kind === "trigger" || textsOf(object).length > 0;
  return context.needs.namedTypes(object).some((id) => context.to.tableOfType(id));
}

interface Piece {
  tables: Building[];
  /** The foreign keys that stood among them. */
  keys: Building[];
}

/** A cut comes before a `CREATE TABLE` where it can, so that no table is committed without its indexes and rules. */
function cut(stretch: readonly Building[], maxLocks: number): Piece[] {
  let piece: Piece = { tables: [], keys: [] };
  const pieces = [piece];
  let locks = 0;
  for (const building of stretch) {
    const { operation, table, referenced } = building;
    if (referenced) {
      piece.keys.push(building);
      continue;
    }
    const startsTable = operation.object === table && !operation.follows;
    if (locks >= (startsTable ? maxLocks : 2 * maxLocks)) {
      piece = { tables: [], keys: [] };
      pieces.push(piece);
      locks = 0;
    }
    piece.tables.push(building);
    locks += lockWeight(operation);
  }
  return pieces;
}

function chunks<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));
}

/** Stands among the ids of tables for all lots that have to keep their order. */
const IN_ORDER = "in order";

/** Makes lots that each wait for the last one to have held any of the same tables. */
class Lots {
  private readonly lastToHold = new Map<string, Lot>();

  add(members: readonly Building[], { keepsOrder }: { keepsOrder: boolean }): Ordered[] {
    const lot: Lot = { waitsFor: new Set() };
    for (const { operation, table, referenced } of members) {
      if (!operation.sql) continue;
      this.hold(table, lot);
      if (referenced) this.hold(referenced, lot);
      if (keepsOrder) this.hold(IN_ORDER, lot);
    }
    return members.map(({ operation }) => ({ operation, joinsPrevious: false, lot }));
  }

  private hold(id: string, lot: Lot): void {
    const earlier = this.lastToHold.get(id);
    if (earlier && earlier !== lot) lot.waitsFor.add(earlier);
    this.lastToHold.set(id, lot);
  }
}

function inLots(stretch: readonly Building[], lockCapacity: number, context: Context): Ordered[] {
  // Two run at once, and each may grow to twice this.
  const maxLocks = Math.min(LOT_LOCKS, lockCapacity / 4);
  const keysPerLot = Math.ceil((2 * maxLocks) / KEY_LOCKS);
  const keepsOrder = [...context.to.objects.values()].some(
    (object) => mayNameTable(object, context) && isNewAndAlone(unitOf(object), context),
  );
  const lots = new Lots();
  return gather(cut(stretch, maxLocks), ({ tables, keys }) => [
    ...lots.add(tables, { keepsOrder }),
    ...gather(chunks(keys, keysPerLot), (chunk) => lots.add(chunk, { keepsOrder: false })),
  ]);
}

function locksOf(entries: readonly { operation: Operation }[]): number {
  return entries.reduce((sum, { operation }) => sum + lockWeight(operation), 0);
}

/** Puts each unbroken stretch of new tables that is too large for the server's lock table into lots. */
export function withLots(ordered: Ordered[], context: Context): Ordered[] {
  const { lockCapacity } = context.facts;
  if (lockCapacity === undefined || locksOf(ordered) <= lockCapacity) return ordered;
  const parts: Ordered[][] = [];
  for (let start = 0; start < ordered.length; ) {
    const stretch = stretchFrom(start, ordered, context);
    const end = start + Math.max(stretch.length, 1);
    parts.push(locksOf(stretch) > lockCapacity ? inLots(stretch, lockCapacity, context) : ordered.slice(start, end));
    start = end;
  }
  return parts.flat();
}
