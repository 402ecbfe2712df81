import { differences, sameForm } from "../../../core/compare.js";
import { ruleFor } from "../../kinds/rules.js";
import { rowTypesOf } from "../../kinds/views/row-types.js";
import { idOf, parentOf } from "../../schema/ids.js";
import type { SchemaObject } from "../../schema/objects.js";
import type { Context } from "../context.js";
import { occupiedNames } from "../lookup.js";

/** The attributes that refer to other objects. Changing one of them can remove a dependency. */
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

  /** Passes the drop of an id on to its users. The id may be in `occupiedNames`, like an identity sequence's. */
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

  /** Drops and recreates an object that uses a column whose type changes, unless `ALTER COLUMN ... TYPE` handles it. */
  columnRetyped(user: SchemaObject, change: { keepsBaseType: boolean }): void {
    if (!ruleFor(user).survivesRetype?.(user, change, this.context)) this.dropAndRecreate(idOf(user));
  }

  /** Recreates the users of a type that loses a part. Columns of the type are kept, since the server updates them. */
  objectShrunk(id: string): void {
    for (const user of this.of(id)) {
      if (!ruleFor(user).holdsData && parentOf(user) !== id) this.dropAndRecreate(idOf(user));
    }
  }

  /** Whether the plan already alters `user` so that it stops depending on `id`, which is dropped and not recreated. */
  private stopsUsing(user: SchemaObject, id: string): boolean {
    const { actions, from, to } = this.context;
    const successor = to.objects.get(idOf(user));
    if (!successor || actions.get(idOf(user)) !== "alter" || to.provides(id)) return false;
    // The old routine or operator would still exist during the `ALTER`, so the new SQL would resolve to it again.
    if (/^(routine|operator):/.test(id)) return false;
    // Likewise, the table's row type would still have the dropped column during the `ALTER`.
    const column = from.get("column", id);
    if (column && rowTypesOf(successor, this.context).some((table) => idOf(table) === parentOf(column))) return false;
    return differences(user, successor).some((attribute) => REFERRING_ATTRIBUTES.includes(attribute));
  }
}
