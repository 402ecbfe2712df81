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
import type { Schema, SchemaObject, Table } from "../../schema/objects.js";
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

const topLevelsOf = (steps: readonly Step[], context: Context): SchemaObject[] => [
  ...new Set(steps.flatMap((step) => topLevelOf(step, context))),
];

const treesOf = (steps: readonly Step[], context: Context): SchemaObject[] =>
  topLevelsOf(steps, context).flatMap((object) => withPartitions(object, context));

function readAgain(connection: Connection, { state }: Planned, objects: readonly SchemaObject[]): Promise<Schema> {
  const tables = objects.filter((object) => object.kind === "table");
  return readSchema(connection, { schemas: state.extent.schemas, tables });
}

/** Renames change how the catalog prints an object, so later transactions compare with this in place of the plan's. */
const afterRenames = new WeakMap<Planned, Schema>();

/** Call it at the end of each transaction but the last. */
export async function readAfterRenames(
  connection: Connection,
  planned: Planned,
  first: number,
  last: number,
): Promise<void> {
  const { plan, draft } = planned;
  const lastRename = plan.steps.findLastIndex(({ action }) => action === "rename");
  if (lastRename < first || lastRename > last) return;
  const recreating = plan.steps.slice(last + 1).filter((step) => recreates(step, draft.context));
  if (recreating.length > 0)
    afterRenames.set(planned, await readAgain(connection, planned, treesOf(recreating, draft.context)));
}

/** The tables that these steps lock to recreate or retype something. */
function tablesToLock(steps: readonly Step[], context: Context): Table[] {
  const blocking = steps.filter((step) => step.lock?.mode === "ACCESS EXCLUSIVE");
  const retyping = blocking.filter((step) => recreates(step, context) || context.retyped.has(step.object ?? ""));
  return topLevelsOf(retyping, context).filter((object) => object.kind === "table");
}

/**
 * Throws if an object that the steps from `first` to `last` recreate has changed since the plan was made. It runs at
 * the start of their transaction, takes their locks and reads the objects again. Of a table that earlier steps have
 * changed, only the parts that are recreated can be compared.
 */
export async function refuseConcurrentChanges(
  connection: Connection,
  planned: Planned,
  first: number,
  last: number,
): Promise<void> {
  const {
    draft: { context },
    plan,
    state,
    renamed,
  } = planned;
  const [earlier, steps] = [plan.steps.slice(0, first), plan.steps.slice(first, last + 1)];
  const recreating = steps.filter((step) => recreates(step, context));
  const isRenamed = earlier.length > 0 && renamed.renames.length > 0;
  const before = isRenamed ? afterRenames.get(planned) : state.live;
  const asNamedNow = <T extends SchemaObject>(object: T): T => (isRenamed ? object : context.current(object));
  const watched = treesOf(recreating, context).map(asNamedNow);
  if (watched.length === 0 || !before) return;
  const altered = new Set(treesOf(earlier, context).map(idOf));
  const whole = new Set(watched.map(idOf).filter((id) => !altered.has(id)));
  const parts = new Set(recreating.map((step) => step.object));
  for (const step of earlier) if (step.action !== "rename") parts.delete(step.object);
  if (whole.size + parts.size === 0) return;

  const names = tablesToLock(steps, context).map(asNamedNow).map(qualifiedName);
  if (names.length > 0) await connection.session.script(`LOCK TABLE ${names.join(", ")}`);
  const isWatched = (object: SchemaObject): boolean =>
    !context.shadowRoute?.resumed.has(idOf(object)) && (whole.has(topLevelIdOf(object)) || parts.has(idOf(object)));
  const changed = firstDifference(before, await readAgain(connection, planned, watched), isWatched);
  if (!changed) return;
  const message = `Someone changed ${named(changed)} after the plan was made, and the plan would undo that.`;
  const hint = `${earlier.length > 0 ? "What was committed stays." : "Nothing was changed."} Run it again for a new plan.`;
  throw earlier.length > 0
    ? new MoultError("stale_plan", message, { hint })
    : new RefusedError("stale_plan", message, { hint });
}
