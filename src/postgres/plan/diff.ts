import type { Action, DiffRules } from "../../core/plan/diff.js";
import { diffObjects } from "../../core/plan/diff.js";
import { objectsToRecreateForIndexes } from "../kinds/partitions/attached-indexes.js";
import { ruleFor } from "../kinds/rules.js";
import { outdatedByColumns } from "../kinds/views/outdated.js";
import { idOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import type { Context } from "./context.js";
import { Dependents } from "./dependencies/dependents.js";

/**
 * Marks for recreation the objects that block this action. The rule's `shrinks`, `displaces` and `forcesRecreation` say
 * which they are.
 */
function recreateBlockingObjects(id: string, action: Action, dependents: Dependents): void {
  const { context } = dependents;
  const [old, object] = [context.from.objects.get(id), context.to.objects.get(id)];
  if (old && object && action === "alter" && ruleFor(object).shrinks?.(old, object)) dependents.objectShrunk(id);
  const displaced = object && context.isAdded(id) && ruleFor(object).displaces?.(object, context);
  if (displaced) for (const other of displaced) dependents.dropAndRecreate(other);
  const forced = old && ruleFor(old).forcesRecreation?.(old, object?.kind === old.kind ? object : undefined, context);
  if (forced) dependents.dropAndRecreate(forced);
}

/** Sets the action of each object that differs, and then of the dependent objects that those changes affect. */
export function diff(context: Context): Dependents {
  const { from, to } = context.sides;
  const rules: DiffRules<SchemaObject> = {
    canAlter: (changed, old, object) => ruleFor(object).canAlter?.(changed, old, object, context) === true,
    isUnfinished: (id) => context.facts.unfilled?.has(id) === true,
  };
  // Store each action immediately, since `canAlter` may read the actions of earlier objects.
  for (const [id, action] of diffObjects(from, to, rules)) context.actions.set(id, action);
  const dependents = new Dependents(context);
  const changed = [...context.actions.keys()].flatMap((id) => from.get(id) ?? []);
  for (const old of changed) if (context.isRemoved(idOf(old))) dependents.objectDropped(old);
  for (const old of changed) {
    const object = to.get(idOf(old));
    if (object?.kind === old.kind) ruleFor(old).onChange?.(old, object, dependents);
  }
  for (const id of outdatedByColumns(context)) dependents.dropAndRecreate(id);
  // The loop also visits the actions that are added while it runs.
  for (const [id, action] of context.actions) recreateBlockingObjects(id, action, dependents);
  // Recreating a partition's index can force the recreation of another index, so repeat until there are no more.
  for (let ids = objectsToRecreateForIndexes(context); ids.length > 0; ids = objectsToRecreateForIndexes(context)) {
    for (const id of ids) dependents.dropAndRecreate(id);
  }
  return dependents;
}
