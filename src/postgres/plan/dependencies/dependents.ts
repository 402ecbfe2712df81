import { differences, sameForm } from "../../../core/compare.js";
import { ruleFor } from "../../kinds/rules.js";
import { rowTypesOf } from "../../kinds/views/row-types.js";
import { idOf, parentOf } from "../../schema/ids.js";
import type { SchemaObject } from "../../schema/objects.js";
import type { Context } from "../context.js";
import { occupiedNames } from "../lookup.js";

/** The attributes in which a change can end an object's use of another. */
const REFERRING_ATTRIBUTES = ["generated", "inherits", "query", "default", "expression", "using", "check", "sqlBody"];

/** Passes each drop and each change on to the objects that depend on it, and sets their actions in the context. */
export class Dependents {
  readonly context: Context;

  constructor(context: Context) {
    this.context = context;
  }

  /** The objects that use this id now. */
  of(id: string): SchemaObject[] {
    return this.context.dependencies.usersOf(id).flatMap((user) => this.context.from.objects.get(user) ?? []);
  }

  dropAndRecreate(id: string): void {
    const { actions, from, to } = this.context;
    if (this.context.isRemoved(id)) return;
    const [before, after] = [from.objects.get(id), to.objects.get(id)];
    if (!before || !after) throw new Error(`The planner tried to drop and recreate ${id}, which is not on both sides.`);
    actions.set(id, sameForm(before, after) ? "rebuild" : "replace");
    this.objectDropped(before);
  }

  objectDropped(object: SchemaObject): void {
    const id = idOf(object);
    for (const name of [id, ...occupiedNames(object)]) this.idDropped(name);
    if (ruleFor(object).holdsData !== "type" || !this.context.to.provides(id)) return;
    const isInUse = this.of(id).some((user) => ruleFor(user).holdsData && parentOf(user) !== id);
    if (isInUse) this.context.renamedUntilDropped.add(id);
  }

  /** The id may be one that another object claims, such as that of an identity column's sequence. */
  idDropped(id: string): void {
    for (const user of this.of(id)) {
      const userId = idOf(user);
      if (this.context.isRemoved(userId) || this.stopsUsing(user, id)) continue;
      const rule = ruleFor(user);
      if (rule.survivesRecreationOf?.(user, id, this.context)) this.context.actions.set(userId, "alter");
      else if (rule.onDependencyDropped) rule.onDependencyDropped(user, id, this);
      else this.dropAndRecreate(userId);
    }
  }

  /** Drops and recreates an object that uses a column whose type changes, unless the server carries it through. */
  columnRetyped(user: SchemaObject, change: { keepsBaseType: boolean }): void {
    if (!ruleFor(user).survivesRetype?.(user, change, this.context)) this.dropAndRecreate(idOf(user));
  }

  /** The server updates the columns of a type that loses a part. All else that uses the type is recreated. */
  objectShrunk(id: string): void {
    for (const user of this.of(id)) {
      if (!ruleFor(user).holdsData && parentOf(user) !== id) this.dropAndRecreate(idOf(user));
    }
  }

  /** Whether an object is altered anyway, in a way that ends its use of something that is dropped for good. */
  private stopsUsing(user: SchemaObject, id: string): boolean {
    const { actions, from, to } = this.context;
    const successor = to.objects.get(idOf(user));
    if (!successor || actions.get(idOf(user)) !== "alter" || to.provides(id)) return false;
    // While the old routine is still there, the altered SQL would call it again.
    if (/^(routine|operator):/.test(id)) return false;
    // Likewise, a row type would still have the old column.
    const column = from.get("column", id);
    if (column && rowTypesOf(successor, this.context).some((table) => idOf(table) === parentOf(column))) return false;
    return differences(user, successor).some((attribute) => REFERRING_ATTRIBUTES.includes(attribute));
  }
}
