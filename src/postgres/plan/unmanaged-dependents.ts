import { differences } from "../../core/compare.js";
import { RefusedError } from "../../core/errors.js";
import { referencedKeys } from "../kinds/constraints/referenced-keys.js";
import { parentIndexId } from "../kinds/partitions/backing-keys.js";
import { idOf, nameInId, parentOf } from "../schema/ids.js";
import type { Column, DefaultPrivileges, Grant, SchemaObject } from "../schema/objects.js";
import type { Sides } from "./context.js";
import { Dependencies } from "./dependencies/dependencies.js";
import { named } from "./describe.js";
import type { Facts } from "./facts.js";
import { namesakeId } from "./family.js";
import { claimsOf, Lookup, tableOf } from "./lookup.js";

/** PostgreSQL drops these with a column of their own table. */
const GO_WITH_COLUMN = ["default", "index", "key", "exclusion", "check", "foreignKey", "statistics", "sequence"];

const isPrivilege = (object: SchemaObject): object is Grant | DefaultPrivileges =>
  object.kind === "grant" || object.kind === "defaultPrivileges";

/** Settles the objects that are not moult's but use one that the plan drops. */
class UnmanagedDependents {
  readonly to: Map<string, SchemaObject>;
  readonly notes: string[] = [];
  private readonly before: Lookup;
  private readonly after: Lookup;
  private readonly dependencies: Dependencies;
  private readonly gone = new Map<string, SchemaObject>();

  constructor(sides: Sides, facts: Facts) {
    this.to = new Map(sides.to);
    this.before = new Lookup(sides.from);
    this.after = new Lookup(sides.to);
    this.dependencies = new Dependencies(this.before, this.after, facts);
    for (const [id, object] of sides.from) if (!sides.to.has(id)) this.markGone(object);
  }

  /** A partition's own key outlives the parent's index that it is attached to. */
  keepOwnKeys(others: Set<SchemaObject>): void {
    for (const key of others) {
      if (key.kind !== "key" || !this.losesParentIndex(key)) continue;
      const parentIndex = this.before.objects.get(parentIndexId(key, this.before) ?? "");
      if (parentIndex?.kind === "key" && parentIndex.primary === key.primary) continue;
      this.to.set(idOf(key), { ...key, partOf: undefined });
      others.delete(key);
    }
  }

  /** Drops those that cannot exist without what goes. */
  takeAlong(others: Set<SchemaObject>): void {
    let count: number;
    do {
      count = others.size;
      for (const object of others) {
        if (!this.goesAlong(object)) continue;
        others.delete(object);
        this.to.delete(idOf(object));
        this.markGone(object);
      }
    } while (others.size < count);
  }

  /** The server gives a column's new type to all the tables below its own. */
  followTypes(others: Set<SchemaObject>): void {
    for (const column of others) {
      if (column.kind !== "column" || !column.inherited) continue;
      const leaders = this.after
        .ancestorsOf(tableOf(column))
        .flatMap((table) => this.after.column(table, column.name) ?? []);
      const { type, collation } = leaders.at(-1) ?? column;
      if (type !== column.type || collation !== column.collation)
        this.to.set(idOf(column), { ...column, type, collation });
    }
  }

  /** Privileges stand in the way of nothing, so they follow whatever else is decided. */
  takeAlongPrivileges(others: Set<SchemaObject>): void {
    for (const object of others) {
      if (!isPrivilege(object)) continue;
      if (this.passesToIdentity(object)) continue;
      const gone = this.goneNeedsOf(object);
      if (gone.some((used) => used.kind !== "column") || this.gone.has(parentOf(object) ?? ""))
        this.to.delete(idOf(object));
      else if (gone.length > 0) {
        const columns = gone.map((column) => (column as Column).name);
        const privileges = object.privileges.filter(({ column }) => column === undefined || !columns.includes(column));
        this.to.set(idOf(object), { ...object, privileges });
      }
    }
  }

  /** A schema or an extension that others use is left in place. Anything else that they use stops the plan. */
  protect(others: Set<SchemaObject>): void {
    for (const object of others) {
      const keepsItsKey = object.kind === "foreignKey" && referencedKeys(object, this.after).length > 0;
      if (keepsItsKey || isPrivilege(object)) continue;
      for (const used of this.goneNeedsOf(object)) {
        if (used.kind !== "schema" && used.kind !== "extension") throw inTheWay(object, used);
        this.gone.delete(idOf(used));
        this.to.set(idOf(used), used);
        others.add(used);
        this.notes.push(`The models no longer have ${named(used)}. It stays, since ${named(object)} uses it.`);
      }
    }
  }

  /** A serial's sequence gives way to an identity's of the same name, which takes its grants. */
  private passesToIdentity(object: Grant | DefaultPrivileges): boolean {
    if (object.kind !== "grant" || object.on.type !== "sequence") return false;
    const { schema, name } = object.on;
    const owner = this.before.get("sequence", parentOf(object) ?? "")?.ownedBy;
    return (
      owner !== undefined && this.after.column({ schema, name: owner.table }, owner.column)?.identity?.sequence === name
    );
  }

  private markGone(object: SchemaObject): void {
    const id = idOf(object);
    if (!this.to.has(id)) this.gone.set(id, object);
    for (const claim of claimsOf(object)) if (!this.after.provides(claim)) this.gone.set(claim, object);
  }

  private goneNeedsOf(object: SchemaObject): SchemaObject[] {
    return this.dependencies.before(object).flatMap((id) => this.gone.get(id) ?? []);
  }

  private goesAlong(object: SchemaObject): boolean {
    const parent = parentOf(object);
    if (parent === undefined || isPrivilege(object)) return false;
    if (this.gone.has(parent)) return true;
    if (object.kind === "column") return this.losesLeader(object);
    if (this.losesParentIndex(object)) return true;
    const losesColumn = this.goneNeedsOf(object).some((used) => used.kind === "column" && parentOf(used) === parent);
    return losesColumn && GO_WITH_COLUMN.includes(object.kind);
  }

  private losesParentIndex(object: SchemaObject): boolean {
    const id = parentIndexId(object, this.before) ?? "";
    const [old, kept] = [this.before.objects.get(id), this.after.objects.get(id)];
    return old !== undefined && (!kept || differences(old, kept).some((attribute) => attribute !== "comment"));
  }

  private losesLeader(column: Column): boolean {
    const parent = this.after.partition(tableOf(column))?.parent;
    return parent !== undefined && this.gone.has(namesakeId(column, parent));
  }
}

function inTheWay(object: SchemaObject, used: SchemaObject): RefusedError {
  const message = `The plan drops ${named(used)}, but ${named(object)} uses it and is not in the models.`;
  return new RefusedError("dependent_object", message, {
    hint: `Drop or change ${nameInId(idOf(object))} first, or keep ${nameInId(idOf(used))} in the models.`,
  });
}

export function settleUnmanagedDependents(sides: Sides, facts: Facts): { sides: Sides; notes: string[] } {
  const unmanaged = [...sides.from.keys()].filter((id) => !sides.isManaged(id));
  const others = new Set(unmanaged.flatMap((id) => sides.to.get(id) ?? []));
  if (others.size === 0) return { sides, notes: [] };
  const dependents = new UnmanagedDependents(sides, facts);
  dependents.keepOwnKeys(others);
  dependents.takeAlong(others);
  dependents.followTypes(others);
  dependents.protect(others);
  dependents.takeAlongPrivileges(others);
  return { sides: { ...sides, to: dependents.to }, notes: dependents.notes };
}
