import type { Action } from "../../core/plan/diff.js";
import { rowCount, type TableSize } from "../../core/plan/step.js";
import type { Attachment } from "../online/partitioning/route.js";
import type { ShadowRoute } from "../online/shadow/route.js";
import type { Shadow } from "../online/shadow/shadow.js";
import { idOf } from "../schema/ids.js";
import type { Column, DefaultPrivileges, Index, QualifiedName, Schema, SchemaObject } from "../schema/objects.js";
import { qualifiedName } from "../schema/quote.js";
import { Dependencies } from "./dependencies/dependencies.js";
import { named } from "./describe.js";
import type { Facts } from "./facts.js";
import { attachmentId, sameColumnIn } from "./family.js";
import { Lookup, tableId, tableOf } from "./lookup.js";

/** The whole schema before the plan and after it. An object that the plan must not change is equal in both. */
export interface Sides {
  /** The schema before the plan, but with all renames already applied. */
  from: Schema;
  to: Schema;
  /** Whether the models or the snapshot have this id. */
  isManaged(id: string): boolean;
  /** By the new id of each renamed object: the object under the name that it has before the plan. */
  formerly: ReadonlyMap<string, SchemaObject>;
  /** The snapshot's declared form of each object that has not drifted. */
  declared?: Schema;
  /** The plan is a rollback: `to` is an earlier schema. A created object gets only the grants that it had then. */
  restores?: boolean;
}

/** What the rules know about the plan as a whole. */
export class Context {
  readonly from: Lookup;
  readonly to: Lookup;
  readonly sides: Sides;
  readonly facts: Facts;
  readonly dependencies: Dependencies;
  readonly actions = new Map<string, Action>();
  /** Ids of the columns whose type or collation changes, or whose type or collation is dropped and recreated. */
  readonly retyped = new Set<string>();
  /** Ids of the tables whose rows a table rebuild copies to a temporary table and back. */
  readonly copiedOut = new Set<string>();
  /** Ids of the dropped types and collations that keep a temporary name until their columns are converted. */
  readonly renamedUntilDropped = new Set<string>();
  /** Ids of the new columns to fill in one transaction, since batches would commit while another object is missing. */
  readonly fillsAtOnce = new Set<string>();
  /** The default privileges of `to`. The plan changes them first, so they apply to all objects that it creates. */
  readonly defaultPrivileges: DefaultPrivileges[];

  /** By id: the tables that become a partition of their partitioned form, where a table rebuild would copy them. */
  readonly attachments = new Map<string, Attachment>();
  /** Set if any column changes type through a shadow column. */
  readonly shadowRoute: ShadowRoute | undefined;

  constructor(sides: Sides, facts: Facts, shadowRoute?: ShadowRoute) {
    this.shadowRoute = shadowRoute;
    this.from = new Lookup(sides.from);
    this.to = new Lookup(sides.to);
    this.sides = sides;
    this.facts = facts;
    this.defaultPrivileges = [...sides.to.values()].filter((object) => object.kind === "defaultPrivileges");
    this.dependencies = new Dependencies(this.from, this.to, facts);
  }

  /** Whether the plan drops the existing object with this id, either permanently or to recreate it. */
  isRemoved(id: string): boolean {
    const action = this.actions.get(id);
    return action === "drop" || action === "replace" || action === "rebuild";
  }

  /** Whether an object with this id is created, for the first time or again. */
  isAdded(id: string): boolean {
    const action = this.actions.get(id);
    return action === "create" || action === "replace" || action === "rebuild";
  }

  mayBeMissing(object: SchemaObject): boolean {
    return this.facts.mayBeMissing?.has(idOf(object)) === true;
  }

  /** The objects that get this action, in their form before the plan. */
  existingWith(action: Action): SchemaObject[] {
    if (![...this.actions.values()].includes(action)) return [];
    return [...this.sides.from.values()].filter((object) => this.actions.get(idOf(object)) === action);
  }

  /** Whether the table exists before the plan, and the plan neither recreates it nor copies its rows out. */
  keepsRows(table: QualifiedName): boolean {
    return !this.isAdded(tableId(table)) && !this.copiedOut.has(tableId(table));
  }

  /** The object under the name that it has before the plan. */
  current<T extends SchemaObject>(object: T): T {
    return (this.sides.formerly.get(idOf(object)) as T | undefined) ?? object;
  }

  currentName(table: QualifiedName): QualifiedName {
    return (this.sides.formerly.get(tableId(table)) as QualifiedName | undefined) ?? table;
  }

  /** The size of a table, including its partitions and child tables. */
  sizeOf(table: QualifiedName): TableSize | undefined {
    const sizes = this.from
      .treeOf(table)
      .flatMap((each) => this.facts.sizes?.get(tableId(this.currentName(each))) ?? []);
    if (sizes.length === 0) return undefined;
    const bytes = sizes.reduce((sum, size) => sum + size.bytes, 0);
    const counted = sizes.every((size) => size.rows !== undefined || size.bytes === 0);
    return counted ? { bytes, rows: sizes.reduce((sum, size) => sum + (size.rows ?? 0), 0) } : { bytes };
  }

  /** `named` of describe.ts, for the rules. They cannot import that file, since it imports the registry of rules. */
  named(object: SchemaObject): string {
    return named(object);
  }

  /** A table's name and size, for a message. */
  withSize(table: QualifiedName): string {
    const size = this.sizeOf(table);
    if (!size) return qualifiedName(table);
    const megabytes = size.bytes / 1024 ** 2;
    const bytes =
      megabytes >= 1024 ? `${(megabytes / 1024).toFixed(1)} GB` : `${megabytes.toFixed(megabytes < 10 ? 2 : 0)} MB`;
    return `${qualifiedName(table)} (${bytes}${size.rows === undefined ? "" : `, about ${rowCount(size.rows)}`})`;
  }

  isLarge(table: QualifiedName): boolean {
    const size = this.sizeOf(table);
    return size !== undefined && size.bytes > 0 && size.bytes >= this.facts.onlineThreshold;
  }

  /** Whether this table is changed with online steps, which do not block writers. */
  isOnline(table: QualifiedName): boolean {
    if (this.facts.online === "never" || this.isRemoved(tableId(table))) return false;
    const root = this.from.rootOf(table);
    if (!this.keepsRows(table) || !this.from.treeOf(root).every((each) => !this.copiedOut.has(tableId(each))))
      return false;
    return this.facts.online === "always" || this.isLarge(root);
  }

  /** The shadow column through which this column changes type. For a partition, that is its topmost table's. */
  shadowOf(column: Column): Shadow | undefined {
    return this.shadowRoute?.shadows.get(sameColumnIn(column, this.from.rootOf(tableOf(column))));
  }

  /** The index that is built ahead under a temporary name, for the index or key with this id. */
  earlyIndex(id: string): Index | undefined {
    const routes = [this.shadowRoute, ...this.attachments.values()];
    return routes.map((route) => route?.indexes.get(id)).find(Boolean);
  }

  /** The parents that a table has both before and after, and is never detached from. */
  lastingParents(table: QualifiedName): QualifiedName[] {
    if (this.isAdded(tableId(table)) || this.isRemoved(attachmentId(table))) return [];
    const before = this.from.parentsOf(table).map(tableId);
    return this.to.parentsOf(table).filter((parent) => before.includes(tableId(parent)));
  }

  /** The id of the parent table's column, if `ALTER TABLE` on the parent also adds, retypes or drops this column. */
  parentColumnOf(column: Column, side: Lookup): string | undefined {
    const parent = this.lastingParents(tableOf(column)).find((table) => side.column(table, column.name));
    return parent && sameColumnIn(column, parent);
  }
}
