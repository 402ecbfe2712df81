/*
 * A plan recreates an object from the definition that it read earlier. Another session may have changed the object
 * since, especially while the run waited for a lock. The plan would then silently undo a new policy, grant or column.
 */

import { sameForm } from "../../../core/compare.js";
import { MoultError, RefusedError } from "../../../core/errors.js";
import type { Step } from "../../../core/plan/step.js";
import { readSchema } from "../../catalog/introspect.js";
import type { Connection } from "../../connection/connection.js";
import type { Context } from "../../plan/context.js";
import { named } from "../../plan/describe.js";
import { tableId } from "../../plan/lookup.js";
import { idOf, topLevelIdOf } from "../../schema/ids.js";
import type { Schema, SchemaObject } from "../../schema/objects.js";
import { qualifiedName } from "../../schema/quote.js";
import type { Planned } from "../planning/planning.js";

/** The table or other top-level object that a step works on. For a partition, that is its topmost table. */
function topLevelOf({ object: id = "" }: Step, context: Context): SchemaObject[] {
  const object = context.from.objects.get(id) ?? context.to.objects.get(id);
  const topLevel = object && context.from.objects.get(topLevelIdOf(object));
  if (topLevel?.kind !== "table") return topLevel ? [topLevel] : [];
  return [context.from.table(context.from.rootOf(topLevel)) ?? topLevel];
}

function recreates({ object: id = "" }: Step, context: Context): boolean {
  const action = context.actions.get(id);
  const isTopLevel = context.from.objects.has(id) && topLevelIdOf(context.from.objects.get(id) as SchemaObject) === id;
  return action === "rebuild" || (action === "replace" && isTopLevel) || context.copiedOut.has(id);
}

function withPartitions(object: SchemaObject, context: Context): SchemaObject[] {
  if (object.kind !== "table") return [object];
  return context.from.treeOf(object).flatMap((table) => context.from.objects.get(tableId(table)) ?? []);
}

function firstDifference(
  before: Schema,
  now: Schema,
  isWatched: (object: SchemaObject) => boolean,
): SchemaObject | undefined {
  return [...before.values(), ...now.values()].find((object) => {
    if (object.kind === "raw" || !isWatched(object)) return false;
    const [old, present] = [before.get(idOf(object)), now.get(idOf(object))];
    return !sameForm(old, present) || old?.observed?.owner !== present?.observed?.owner;
  });
}

/**
 * Throws if an object that the steps from `first` to `last` recreate has changed since the plan was made. It runs at
 * the start of their transaction, takes their locks and reads the objects again. Of a table that earlier steps have
 * changed, only the parts that are recreated can be compared.
 */
export async function refuseConcurrentChanges(
  connection: Connection,
  { draft: { context }, plan, state, renamed }: Planned,
  first: number,
  last: number,
): Promise<void> {
  const [earlier, steps] = [plan.steps.slice(0, first), plan.steps.slice(first, last + 1)];
  const recreating = steps.filter((step) => recreates(step, context));
  if (recreating.length === 0 || (earlier.length > 0 && renamed.renames.length > 0)) return;
  const topLevelsOf = (chosen: readonly Step[]): SchemaObject[] => [
    ...new Set(chosen.flatMap((step) => topLevelOf(step, context))),
  ];
  const presentOf = (objects: readonly SchemaObject[]): SchemaObject[] =>
    objects.flatMap((object) => withPartitions(object, context)).map((object) => context.current(object));
  const watched = presentOf(topLevelsOf(recreating));
  const altered = new Set(presentOf(topLevelsOf(earlier)).map(idOf));
  const whole = new Set(watched.map(idOf).filter((id) => !altered.has(id)));
  const parts = new Set(recreating.map((step) => step.object));
  for (const step of earlier) parts.delete(step.object);
  if (watched.length === 0 || whole.size + parts.size === 0) return;

  const blocking = steps.filter((step) => step.lock?.mode === "ACCESS EXCLUSIVE");
  const retyping = blocking.filter((step) => recreating.includes(step) || context.retyped.has(step.object ?? ""));
  const locked = topLevelsOf(retyping).filter((object) => object.kind === "table");
  const names = locked.map((table) => qualifiedName(context.current(table)));
  if (names.length > 0) await connection.session.script(`LOCK TABLE ${names.join(", ")}`);

  const tables = watched.filter((object) => object.kind === "table");
  const now = await readSchema(connection, { schemas: state.extent.schemas, tables });
  const isWatched = (object: SchemaObject): boolean =>
    !context.shadowRoute?.resumed.has(idOf(object)) && (whole.has(topLevelIdOf(object)) || parts.has(idOf(object)));
  const changed = firstDifference(state.live, now, isWatched);
  if (!changed) return;
  const message = `Someone changed ${named(changed)} after the plan was made, and the plan would undo that.`;
  const hint = `${earlier.length > 0 ? "What was committed stays." : "Nothing was changed."} Run it again for a new plan.`;
  throw earlier.length > 0
    ? new MoultError("stale_plan", message, { hint })
    : new RefusedError("stale_plan", message, { hint });
}
