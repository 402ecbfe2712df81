/* Puts the bridges of `--expand` in their places among a plan's operations. Old and new code run all the while. */
import { RefusedError } from "../../../core/errors.js";
import type { Ordered } from "../../../core/plan/order.js";
import type { Context } from "../../plan/context.js";
import { tableId } from "../../plan/lookup.js";
import { chain, link, type Operation } from "../../plan/statements/statement.js";
import { columnId, idOf, nameInId, partId } from "../../schema/ids.js";
import type { Trigger } from "../../schema/objects.js";
import {
  BACKFILL_TRIGGER,
  FILLED_COMMENT,
  FIRST_SYNC_TRIGGER,
  isBridgeTrigger,
  LAST_SYNC_TRIGGER,
} from "../bridges/names.js";
import { pairsOf } from "../bridges/pairs.js";
import { fillPairs, takesNameInUse, tryConversions } from "./filling.js";
import { leavesPair } from "./paired-columns.js";

const JOINED = "bridged ";

/** Runs `last` after `first`, with no commit between the two. */
function join(first: Operation | undefined, last: Operation | undefined): void {
  if (!first || !last || first === last) return;
  const id = `${JOINED}${first.object} to ${last.object}`;
  link(first, { destroys: [id] });
  link(last, { creates: [id] });
}

function operationsFor(id: string, operations: readonly Operation[]): Operation[] {
  return operations.filter(({ object, action }) => object === id && (action === "create" || action === "alter"));
}

/** A trigger's function fails without its columns, and a required column fails old code without its trigger. */
function comeTogether(trigger: Trigger, columns: string[], operations: readonly Operation[]): void {
  const own = operationsFor(idOf(trigger), operations);
  for (const id of columns.map((name) => columnId(trigger.schema, trigger.table, name))) {
    join(
      operationsFor(id, operations).find(({ action, creates }) => action === "create" && creates?.includes(id)),
      own[0],
    );
  }
}

/** The server does not check a routine's body, so one that names a column has to be told to wait for its values. */
function delayRoutines(trigger: Trigger, filled: string, operations: readonly Operation[], context: Context): void {
  const names = pairsOf(trigger).map((pair) => pair.new.toLowerCase());
  for (const operation of operations) {
    const body = operation.routineBody?.toLowerCase();
    const isOwn = context.to.get("routine", operation.object ?? "")?.hints?.bridges;
    if (!isOwn && names.some((name) => body?.includes(name))) link(operation, { weaklyDependsOn: [filled] });
  }
}

/** Whatever uses a new column waits until it is filled. So does the trigger's comment, which says that it is. */
function syncOperations(trigger: Trigger, operations: readonly Operation[], context: Context): Operation[] {
  const id = idOf(trigger);
  const names = pairsOf(trigger).flatMap((pair) => [pair.old, pair.new]);
  const last = context.to.get("trigger", partId("trigger", trigger, LAST_SYNC_TRIGGER));
  for (const each of last ? [trigger, last] : [trigger]) comeTogether(each, names, operations);
  const comment = operationsFor(id, operations).at(-1);
  if (!comment || context.from.get("trigger", id)?.comment === FILLED_COMMENT) return [];
  const trial = tryConversions(trigger, context);
  const added = chain([...trial, ...fillPairs(trigger, context)], id, "create");
  const [first] = added;
  if (first) first.follows = comment.follows;
  if (trial.length > 0) join(comment.follows, first);
  if (takesNameInUse(trigger, context))
    join(
      operations.find(({ renames }) => renames),
      added.at(-1),
    );
  comment.follows = added.at(-1);
  link(first, { dependsOn: last ? [idOf(last)] : [] });
  const filled = `filled ${id}`;
  const columns = names.map((name) => columnId(trigger.schema, trigger.table, name));
  const isSecond = (column: string, at: number): boolean => at % 2 === 1 || context.isAdded(column);
  link(added.at(-1), { creates: [filled, ...columns.filter(isSecond)] });
  delayRoutines(trigger, filled, operations, context);
  return added;
}

/** The view under a table's old name, and its grants, come straight after the rename and before any new column. */
function oldNameOperations(operations: readonly Operation[], context: Context): Operation[] {
  const chosen = operations.filter(({ object = "", action }) => {
    const made = context.to.objects.get(object);
    const table = (made?.kind === "view" || made?.kind === "grant") && action === "create" && made?.hints?.bridges;
    return table && context.sides.formerly.has(tableId(table));
  });
  for (const operation of chosen) {
    operation.weaklyDependsOn = undefined;
    operation.dependsOn = operation.dependsOn?.filter((id) => id.startsWith("relation:") && !isTable(id, context));
  }
  return chosen;
}

const isTable = (id: string, context: Context): boolean => context.to.get("table", id) !== undefined;

function droppedTriggers(operations: readonly Operation[], context: Context): Operation[] {
  return operations.filter(({ object = "", action }) => {
    const trigger = context.from.objects.get(object);
    return action === "drop" && trigger !== undefined && isBridgeTrigger(trigger);
  });
}

/** Moves operations to the front, into the transaction of the renames. */
function withRenames(early: readonly Operation[], operations: readonly Operation[]): Operation[] {
  const at = operations.findLastIndex(({ renames }) => renames) + 1;
  const first = operations.find(({ renames }) => renames) ?? early[0];
  for (const operation of early) operation.priority = "first";
  for (const last of new Map(early.map((operation) => [operation.object, operation])).values()) {
    if (last.object !== first?.object || first?.renames) join(first, last);
  }
  const others = (part: Operation[]): Operation[] => part.filter((operation) => !early.includes(operation));
  return [...others(operations.slice(0, at)), ...early, ...others(operations.slice(at))];
}

function addedOperations(operations: readonly Operation[], context: Context): Operation[] {
  const triggers = [...context.actions.keys()].flatMap((id) => context.to.get("trigger", id) ?? []);
  for (const trigger of triggers.filter(({ name }) => name === BACKFILL_TRIGGER)) {
    comeTogether(trigger, trigger.arguments ?? [], operations);
  }
  return triggers
    .filter(({ name }) => name === FIRST_SYNC_TRIGGER)
    .flatMap((trigger) => syncOperations(trigger, operations, context));
}

/** Drops the columns that leave their pairs in the transaction of the triggers, and their indexes with them. */
function dropColumnsWith(trigger: Operation, operations: readonly Operation[], context: Context): void {
  // A backfill runs before its table's drops, since it may read those columns. It knows a pair only by the name that stays.
  for (const fill of operations.filter(({ fillsNullsOf }) => fillsNullsOf !== undefined)) {
    fill.releases = fill.releases?.filter((id) => !leavesPair(id, context));
  }
  for (const operation of operations.filter(({ action }) => action === "drop")) {
    const object = context.from.objects.get(operation.object ?? "");
    if (object && leavesPair(idOf(object), context)) join(trigger, operation);
    if (object?.kind !== "index" && object?.kind !== "key") continue;
    // The other column has its own copy of the index, so this one need not wait for the table's new indexes.
    if (context.dependencies.ofOld(object).some((id) => leavesPair(id, context))) operation.weaklyDependsOn = undefined;
  }
}

/** A renamed column breaks the triggers that name it, and without the triggers a second column goes stale. */
export function withBridges(operations: readonly Operation[], context: Context): Operation[] {
  const dropped = droppedTriggers(operations, context);
  if (dropped[0]) dropColumnsWith(dropped[0], operations, context);
  const early = [...dropped, ...oldNameOperations(operations, context)];
  return [...withRenames(early, operations), ...addedOperations(operations, context)];
}

/** Refuses an order in which an online step commits while a bridge is only half there. */
export function requireWholeBridges(ordered: readonly Ordered<Operation>[]): void {
  const open = new Set<string>();
  for (const { operation } of ordered) {
    if (operation.transaction && open.size > 0) {
      const message = `The change of ${nameInId(operation.object ?? "")} would commit while what --expand adds is only half there.`;
      throw new RefusedError("unsupported_change", message, {
        hint: "Make that change in a run of its own, or use --online never.",
      });
    }
    for (const id of operation.destroys ?? []) if (id.startsWith(JOINED)) open.add(id);
    for (const id of operation.creates ?? []) open.delete(id);
  }
}
