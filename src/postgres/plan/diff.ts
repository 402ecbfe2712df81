import { keepsBaseType } from "../kinds/columns/retyping.js";
import { inTheWayOfIndexes } from "../kinds/partitions/attached-indexes.js";
import { indexesNeedingNotNull, requiredBelow } from "../kinds/partitions/own-constraints.js";
import { ruleFor } from "../kinds/rules.js";
import { outdatedByColumns } from "../kinds/views/outdated.js";
import { rowTypesOf } from "../kinds/views/row-types.js";
import { differences, sameForm } from "../schema/compare.js";
import { idOf, parentOf, relationId } from "../schema/ids.js";
import type { Column, SchemaObject } from "../schema/objects.js";
import type { Action, Context } from "./context.js";
import { namesakeId } from "./family.js";
import { claimsOf, tableOf } from "./lookup.js";

/** The kinds whose values are stored in tables, and so cannot be dropped while columns use them. */
const TYPE_KINDS = ["enum", "domain", "composite", "range", "collation"];

export const holdsData = (object: SchemaObject): boolean =>
  object.kind === "column" || object.kind === "table" || TYPE_KINDS.includes(object.kind);

function compare(from: SchemaObject, to: SchemaObject, context: Context): Action | undefined {
  if (from.kind !== to.kind) return "replace";
  const changed = differences(from, to);
  if (changed.length === 0) return context.facts.unfilled?.has(idOf(to)) ? "alter" : undefined;
  const beyondComment = changed.filter((attribute) => attribute !== "comment");
  return beyondComment.length === 0 || ruleFor(to).canAlter?.(beyondComment, from, to, context) ? "alter" : "replace";
}

/** Carries each removal and each change of type on to whatever stands in its way. */
class Ripple {
  private readonly context: Context;

  constructor(context: Context) {
    this.context = context;
  }

  /** Has an object dropped and created again. */
  dropAndRecreate(id: string): void {
    const { actions, from, to } = this.context;
    if (this.context.isRemoved(id)) return;
    const [before, after] = [from.objects.get(id), to.objects.get(id)];
    if (!before || !after) throw new Error(`The planner tried to lift ${id}, which is not on both sides.`);
    actions.set(id, sameForm(before, after) ? "rebuild" : "replace");
    this.removed(before);
  }

  removed(object: SchemaObject): void {
    const id = idOf(object);
    for (const name of [id, ...claimsOf(object)]) this.vanished(name);
    const isHeld = this.usersOf(id).some((user) => holdsData(user) && parentOf(user) !== id);
    if (TYPE_KINDS.includes(object.kind) && this.context.to.provides(id) && isHeld) this.context.setAside.add(id);
  }

  vanished(id: string): void {
    for (const user of this.usersOf(id)) {
      const userId = idOf(user);
      if (this.context.isRemoved(userId) || this.letsGo(user, id)) continue;
      if (ruleFor(user).outlasts?.(user, id, this.context)) this.context.actions.set(userId, "alter");
      else if (user.kind !== "column" || id === parentOf(user) || this.staysGenerated(user))
        this.dropAndRecreate(userId);
      else if (!user.generated || this.context.dependencies.namedTypes(user).includes(id))
        this.retype(user, { keepsBaseType: false });
    }
  }

  retype(column: Column, change: { keepsBaseType: boolean }): void {
    const { context } = this;
    const id = idOf(column);
    context.retyped.add(id);
    if (context.isRemoved(id)) return;
    context.actions.set(id, "alter");
    for (const user of this.usersOf(id)) {
      const isPlainSoon = user.kind === "column" && !this.staysGenerated(user);
      if (!isPlainSoon && !ruleFor(user).survivesRetype?.(user, change, context)) this.dropAndRecreate(idOf(user));
    }
    this.reindexed(column);
    for (const child of context.from.childrenOf(tableOf(column))) {
      const copy = context.from.get("column", namesakeId(column, child));
      if (copy && context.leaderOf(copy, context.from) === id) this.retype(copy, change);
    }
  }

  /**
   * The server rebuilds a column's indexes when it alters the column. It does the same for the foreign keys that name
   * the column, but any other foreign key on one of those indexes makes it fail.
   */
  reindexed(column: Column): void {
    const users = this.usersOf(idOf(column));
    const indexes = users.filter((user) => user.kind === "key" || user.kind === "index");
    for (const key of indexes.flatMap((index) => this.usersOf(idOf(index)))) {
      if (key.kind === "foreignKey" && !users.includes(key)) this.dropAndRecreate(idOf(key));
    }
  }

  /** `DROP NOT NULL` reaches the tables below, so those that keep it set it again. */
  madeNullable(column: Column): void {
    const { actions, sides } = this.context;
    for (const below of requiredBelow(column, this.context)) {
      const id = idOf(below);
      if (sides.isManaged(id) && !actions.has(id)) actions.set(id, "alter");
      for (const index of indexesNeedingNotNull(below, this.context)) this.dropAndRecreate(idOf(index));
    }
  }

  /** Columns follow a type that loses a part, and all else that uses the type is lifted. */
  shrunk(id: string): void {
    for (const user of this.usersOf(id))
      if (!holdsData(user) && parentOf(user) !== id) this.dropAndRecreate(idOf(user));
  }

  private usersOf(id: string): SchemaObject[] {
    return this.context.dependencies.usersOf(id).flatMap((user) => this.context.from.objects.get(user) ?? []);
  }

  private staysGenerated(column: Column): boolean {
    return column.generated !== undefined && this.context.to.get("column", idOf(column))?.generated !== undefined;
  }

  /** Whether the change that an object gets anyway frees it of something that goes for good. */
  private letsGo(user: SchemaObject, id: string): boolean {
    const { actions, to } = this.context;
    const successor = to.objects.get(idOf(user));
    // A call would find the old routine again while that is still there.
    if (!successor || actions.get(idOf(user)) !== "alter" || to.provides(id) || /^(routine|operator):/.test(id))
      return false;
    // So would a row type still have the old column.
    const column = this.context.from.get("column", id);
    if (column && rowTypesOf(successor, this.context).some((table) => idOf(table) === parentOf(column))) return false;
    const freeing = ["generated", "inherits", "query", "default", "expression", "using", "check", "sqlBody"];
    return differences(user, successor).some((attribute) => freeing.includes(attribute));
  }
}

/** Decides for each object what happens to it. Gives a function that lifts one more, with what hangs on it. */
export function diff(context: Context): (id: string) => void {
  const { from, to } = context.sides;
  for (const id of from.keys()) if (!to.has(id)) context.actions.set(id, "drop");
  to.forEach((object, id) => {
    const old = from.get(id);
    const action = old ? old !== object && compare(old, object, context) : "create";
    if (action) context.actions.set(id, action);
  });
  const ripple = new Ripple(context);
  const changes = [...context.actions.keys()]
    .filter((id) => from.has(id))
    .map((id) => [from.get(id), to.get(id)] as const);
  for (const [old] of changes) if (old && context.isRemoved(idOf(old))) ripple.removed(old);
  for (const [old, column] of changes) {
    if (old?.kind !== "column" || column?.kind !== "column") continue;
    if (old.identity && !column.identity) ripple.vanished(relationId(old.schema, old.identity.sequence));
    if (old.generated && column.generated && old.generated !== column.generated) ripple.reindexed(old);
    if (old.notNull && !column.notNull) ripple.madeNullable(old);
    if (old.type === column.type && old.collation === column.collation) continue;
    ripple.retype(old, { keepsBaseType: keepsBaseType(old, column, context) });
  }
  for (const id of outdatedByColumns(context)) ripple.dropAndRecreate(id);
  context.actions.forEach((action, id) => {
    const old = from.get(id);
    const object = to.get(id);
    if (old && object && action === "alter" && ruleFor(object).shrinks?.(old, object)) ripple.shrunk(id);
    const displaced = object && context.isAdded(id) && ruleFor(object).displaces?.(object, context);
    if (displaced) for (const other of displaced) ripple.dropAndRecreate(other);
    const unseated = old && ruleFor(old).unseats?.(old, object?.kind === old.kind ? object : undefined, context);
    if (unseated) ripple.dropAndRecreate(unseated);
  });
  // An index that is created again may in turn be attached to another.
  for (let ids = inTheWayOfIndexes(context); ids.length > 0; ids = inTheWayOfIndexes(context)) {
    for (const id of ids) ripple.dropAndRecreate(id);
  }
  return (id) => ripple.dropAndRecreate(id);
}
