import { differences } from "../compare.js";
import type { BaseObject, ObjectsById } from "../objects.js";
import type { Change } from "./plan.js";

export type Action = Exclude<Change["action"], "rename">;

/** What the diff asks a back end. */
export interface DiffRules<T> {
  /** Whether these attributes can be changed in place. A comment always can, and is not among them. */
  canAlter(changed: readonly string[], from: T, to: T): boolean;
  /** Whether an object that looks as it should still has work left from an interrupted run. */
  isUnfinished?(id: string): boolean;
}

function actionFor<T extends BaseObject>(id: string, from: T, to: T, rules: DiffRules<T>): Action | undefined {
  if (from === to) return undefined;
  if (from.kind !== to.kind) return "replace";
  const changed = differences(from, to);
  if (changed.length === 0) return rules.isUnfinished?.(id) ? "alter" : undefined;
  const beyondComment = changed.filter((attribute) => attribute !== "comment");
  return beyondComment.length === 0 || rules.canAlter(beyondComment, from, to) ? "alter" : "replace";
}

/**
 * Yields the action for each id that differs: first the drops, then the rest in the order of `to`. What else has to be
 * dropped and recreated because of these is for the back end to add.
 */
export function* diffObjects<T extends BaseObject>(
  from: ObjectsById<T>,
  to: ObjectsById<T>,
  rules: DiffRules<T>,
): Generator<[id: string, action: Action]> {
  for (const id of from.keys()) if (!to.has(id)) yield [id, "drop"];
  for (const [id, object] of to) {
    const old = from.get(id);
    const action = old ? actionFor(id, old, object, rules) : "create";
    if (action) yield [id, action];
  }
}
