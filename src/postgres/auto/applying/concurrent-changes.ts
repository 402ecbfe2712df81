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

function firstDifference(before: Schema, now: Schema, topLevelIds: ReadonlySet<string>): SchemaObject | undefined {
  return [...before.values(), ...now.values()].find((object) => {
    if (object.kind === "raw" || !topLevelIds.has(topLevelIdOf(object))) return false;
    const [old, present] = [before.get(idOf(object)), now.get(idOf(object))];
    return !sameForm(old, present) || old?.observed?.owner !== present?.observed?.owner;
  });
}

/**
 * Throws if an object that the steps from `first` to `last` recreate has changed since the plan was made. It runs at
 * the start of their transaction, takes their locks and reads the objects again. Objects that earlier steps have
 * changed cannot be compared, and are skipped.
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
  const altered = new Set(earlier.flatMap((step) => topLevelOf(step, context)));
  const unalteredOf = (chosen: readonly Step[]): SchemaObject[] =>
    [...new Set(chosen.flatMap((step) => topLevelOf(step, context)))].filter((object) => !altered.has(object));
  const watched = unalteredOf(recreating).flatMap((object) => withPartitions(object, context));
  if (watched.length === 0) return;

  const blocking = steps.filter((step) => step.lock?.mode === "ACCESS EXCLUSIVE");
  const retyping = blocking.filter((step) => recreating.includes(step) || context.retyped.has(step.object ?? ""));
  const locked = unalteredOf(retyping).filter((object) => object.kind === "table");
  const names = locked.map((table) => qualifiedName(context.current(table)));
  if (names.length > 0) await connection.session.script(`LOCK TABLE ${names.join(", ")}`);

  const present = watched.map((object) => context.current(object));
  const tables = present.filter((object) => object.kind === "table");
  const now = await readSchema(connection, { schemas: state.extent.schemas, tables });
  const changed = firstDifference(state.live, now, new Set(present.map(idOf)));
  if (!changed) return;
  const message = `Someone changed ${named(changed)} after the plan was made, and the plan would undo that.`;
  const hint = `${earlier.length > 0 ? "What was committed stays." : "Nothing was changed."} Run it again for a new plan.`;
  throw earlier.length > 0
    ? new MoultError("stale_plan", message, { hint })
    : new RefusedError("stale_plan", message, { hint });
}
