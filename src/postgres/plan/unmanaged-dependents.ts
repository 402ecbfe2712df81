import { RefusedError } from "../../core/errors.js";
import { ruleFor } from "../kinds/rules.js";
import { idOf, nameInId, parentOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import type { Sides } from "./context.js";
import { Dependencies } from "./dependencies/dependencies.js";
import { named } from "./describe.js";
import type { Facts } from "./facts.js";
import { Lookup, occupiedNames } from "./lookup.js";

/** What a plan drops, as the rules for unmanaged objects see it. */
export class Removal {
  readonly before: Lookup;
  readonly after: Lookup;
  /** The dropped objects, by their ids and by the other names that they free. */
  readonly gone = new Map<string, SchemaObject>();
  private readonly dependencies: Dependencies;

  constructor(sides: Sides, facts: Facts) {
    this.before = new Lookup(sides.from);
    this.after = new Lookup(sides.to);
    this.dependencies = new Dependencies(this.before, this.after, facts);
    for (const [id, object] of sides.from) if (!sides.to.has(id)) this.add(object);
  }

  add(object: SchemaObject): void {
    this.gone.set(idOf(object), object);
    for (const claim of occupiedNames(object)) if (!this.after.provides(claim)) this.gone.set(claim, object);
  }

  /** The dropped objects that `object` depends on. */
  dependenciesOf(object: SchemaObject): SchemaObject[] {
    return this.dependencies.ofOld(object).flatMap((id) => this.gone.get(id) ?? []);
  }

  takesParentOf(object: SchemaObject): boolean {
    return this.gone.has(parentOf(object) ?? "");
  }
}

/** Decides what happens to unmanaged objects when the plan drops or changes an object that they use. */
class UnmanagedDependents {
  readonly to: Map<string, SchemaObject>;
  readonly notes: string[] = [];
  private readonly removal: Removal;
  /** The unmanaged objects that are not yet marked as dropped or detached. */
  private readonly staying: Set<SchemaObject>;

  constructor(unmanaged: Set<SchemaObject>, sides: Sides, facts: Facts) {
    this.to = new Map(sides.to);
    this.removal = new Removal(sides, facts);
    this.staying = unmanaged;
    this.keepDetached();
    this.dropAlong();
    this.protect();
    this.followChanges();
  }

  private keepDetached(): void {
    for (const object of this.staying) {
      const detached = ruleFor(object).detached?.(object, this.removal);
      if (!detached) continue;
      this.to.set(idOf(object), detached);
      this.staying.delete(object);
    }
  }

  /** Removes the unmanaged objects that the server drops automatically. It repeats, since each may cause more drops. */
  private dropAlong(): void {
    const { removal, staying } = this;
    let count: number;
    do {
      count = staying.size;
      for (const object of staying) {
        const goes = ruleFor(object).isDroppedAutomatically?.(object, removal) ?? removal.takesParentOf(object);
        if (!goes) continue;
        staying.delete(object);
        this.to.delete(idOf(object));
        removal.add(object);
      }
    } while (staying.size < count);
  }

  /** Keeps the schemas and extensions that unmanaged objects use. Refuses to drop any other object that they use. */
  private protect(): void {
    for (const object of this.staying) {
      if (ruleFor(object).allowsDrop?.(object, this.removal)) continue;
      for (const used of this.removal.dependenciesOf(object)) {
        if (!ruleFor(used).staysWhileUsed) throw blockingObjectError(object, used);
        this.removal.gone.delete(idOf(used));
        this.to.set(idOf(used), used);
        this.staying.add(used);
        this.notes.push(`The models no longer have ${named(used)}. It stays, since ${named(object)} uses it.`);
      }
    }
  }

  private followChanges(): void {
    for (const object of this.staying) {
      const { afterwards } = ruleFor(object);
      if (!afterwards) continue;
      const form = afterwards(object, this.removal);
      if (form) this.to.set(idOf(object), form);
      else this.to.delete(idOf(object));
    }
  }
}

function blockingObjectError(object: SchemaObject, used: SchemaObject): RefusedError {
  const message = `The plan drops ${named(used)}, but ${named(object)} uses it and is not in the models.`;
  return new RefusedError("dependent_object", message, {
    hint: `Drop or change ${nameInId(idOf(object))} first, or keep ${nameInId(idOf(used))} in the models.`,
  });
}

export function resolveUnmanagedDependents(sides: Sides, facts: Facts): { sides: Sides; notes: string[] } {
  const unmanaged = [...sides.from.keys()].filter((id) => !sides.isManaged(id));
  const others = new Set(unmanaged.flatMap((id) => sides.to.get(id) ?? []));
  if (others.size === 0) return { sides, notes: [] };
  const dependents = new UnmanagedDependents(others, sides, facts);
  return { sides: { ...sides, to: dependents.to }, notes: dependents.notes };
}
