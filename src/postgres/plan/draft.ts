import { withoutObserved } from "../../core/compare.js";
import { MoultError, RefusedError } from "../../core/errors.js";
import { type Ordered, order } from "../../core/plan/order.js";
import { expansionNotes } from "../expand/plan/notes.js";
import { requireWholeBridges, withBridges } from "../expand/plan/operations.js";
import { viewsToRebind } from "../expand/plan/paired-columns.js";
import { zoneNotes } from "../kinds/defaults/zone-notes.js";
import { domainCheckOperations } from "../kinds/domains/data-checks.js";
import { counterOperations } from "../kinds/sequences/counters.js";
import { renameHints } from "../kinds/tables/rename-hints.js";
import { starNotes } from "../kinds/views/outdated.js";
import { delayRoutines, isEarlyBatch } from "../online/new-column.js";
import { planAttachments } from "../online/partitioning/route.js";
import { preparingOperations } from "../online/shadow/preparing.js";
import { chooseShadows, rewriteNote, withoutResumed } from "../online/shadow/route.js";
import { lockingOperations } from "../online/shadow/swapping.js";
import { idOf, nameInId, topLevelIdOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { inPlaceOperations } from "../trash/restore/in-place.js";
import { Context, type Sides } from "./context.js";
import { planRowMoves, type RowMove, rowMoveOperations } from "./data/table-rebuild.js";
import { named } from "./describe.js";
import { diff } from "./diff.js";
import type { Facts } from "./facts.js";
import { isCopy } from "./family.js";
import type { Change } from "./plan.js";
import { type Rename, withRenamesFirst } from "./renames/renames.js";
import { objectOperations } from "./statements/operations.js";
import type { Operation } from "./statements/statement.js";
import { resolveUnmanagedDependents } from "./unmanaged-dependents.js";
import { validate } from "./validation.js";

/** A plan's sorted operations, before the data checks run and the transactions are assigned. */
export interface Draft {
  context: Context;
  changes: Change[];
  ordered: Ordered<Operation>[];
  notes: string[];
}

function change(action: Change["action"], from: SchemaObject | undefined, to: SchemaObject | undefined): Change {
  const object = (to ?? from) as SchemaObject;
  const result: Change = { action, id: idOf(object), kind: object.kind, unit: topLevelIdOf(object) };
  if (from) result.from = withoutObserved(from);
  if (to) result.to = withoutObserved(to);
  return result;
}

/** The changes to show. An `alter` with no SQL of its own is left out, as when a partition follows its parent. */
function listChanges(context: Context, renames: readonly Rename[], ordered: readonly Ordered<Operation>[]): Change[] {
  const withSql = new Set(ordered.map(({ operation }) => operation.sql && !operation.renames && operation.object));
  // An object that is renamed only to free its name is shown under its original name, not the temporary one.
  const displaced = new Map(renames.filter((each) => each.displaced).map(({ from, to }) => [idOf(to), from]));
  const changes = renames.filter((rename) => !rename.displaced).map(({ from, to }) => change("rename", from, to));
  context.actions.forEach((action, id) => {
    if (action === "alter" && !withSql.has(id)) return;
    changes.push(change(action, displaced.get(id) ?? context.from.objects.get(id), context.to.objects.get(id)));
  });
  return changes;
}

/** A note for each unmanaged object, such as an index, that the server drops together with a dropped column. */
function droppedUnmanagedNotes(context: Context): string[] {
  return context.existingWith("drop").flatMap((object) => {
    if (context.sides.isManaged(idOf(object)) || !context.to.objects.has(topLevelIdOf(object))) return [];
    const isIncidental = object.kind === "default" || isCopy(object);
    return isIncidental ? [] : [`Though it is not in the models, ${named(object)} goes with its column.`];
  });
}

/**
 * Refuses to recreate an unmanaged object whose SQL uses a renamed object. It would be recreated from its old SQL,
 * which still has the old name.
 */
function requireRestorable(context: Context): void {
  const { sides } = context;
  for (const object of context.existingWith("rebuild")) {
    if (sides.isManaged(idOf(object)) || context.dependencies.sqlOf(object).length === 0) continue;
    // `TypeNameRewriter` updates the names of these types in SQL, so renaming them is safe.
    const isRewritten = ({ kind }: SchemaObject): boolean => ["enum", "domain", "composite"].includes(kind);
    const isRenamed = (used: SchemaObject): boolean =>
      "name" in used && used.name !== context.current(used).name && !isRewritten(used);
    const renamed = context.dependencies
      .ofOld(object)
      .flatMap((dependency) => sides.from.get(dependency) ?? [])
      .find(isRenamed);
    if (!renamed) continue;
    const message = `The plan has to rebuild ${named(object)}, which is not in the models and uses ${named(renamed)} under its old name.`;
    throw new RefusedError("dependent_object", message, {
      hint: "Make the rename in one run and the other change in the next.",
    });
  }
}

function sortedOperations(
  moves: readonly RowMove[],
  renames: readonly Rename[],
  context: Context,
): Ordered<Operation>[] {
  const { shadowRoute } = context;
  const operations = [
    ...(shadowRoute ? [...preparingOperations(shadowRoute, context), ...lockingOperations(shadowRoute, context)] : []),
    ...objectOperations(context),
    ...rowMoveOperations(moves, context),
    ...counterOperations(context),
    ...domainCheckOperations(context),
    ...inPlaceOperations(context),
  ];
  delayRoutines(operations, context);
  const bridged = withBridges(withRenamesFirst(renames, operations, context.facts.defaultSchema), context);
  const sorted = order(bridged, {
    nameOf: nameInId,
    // A quoted body is not checked when its routine is created, so the routine can come before what the body uses.
    yieldsFirst: (id) => id.startsWith("routine:"),
  });
  // Each batch commits. If a view or a policy is dropped and not yet recreated at that point, other sessions would see
  // it missing. Fill those columns in one transaction instead, and sort again.
  const misplaced = sorted.filter(({ operation, joinsPrevious }) => joinsPrevious && isEarlyBatch(operation));
  for (const { operation } of misplaced) context.fillsAtOnce.add(operation.object ?? "");
  return misplaced.length > 0 ? sortedOperations(moves, renames, context) : sorted;
}

interface Diffed {
  context: Context;
  moves: RowMove[];
  notes: string[];
}

function diffed(context: Context): Diffed {
  const dependents = diff(context);
  for (const id of viewsToRebind(context)) dependents.dropAndRecreate(id);
  const moves = planRowMoves(context, (id) => dependents.dropAndRecreate(id));
  validate(context);
  requireRestorable(context);
  return { context, moves, notes: planAttachments(moves, context) };
}

function draftOf({ context, moves, notes: own }: Diffed, renames: readonly Rename[], notes: readonly string[]): Draft {
  const ordered = sortedOperations(moves, renames, context);
  requireWholeBridges(ordered);
  const remarks = ordered.flatMap(({ operation }) => operation.note ?? []);
  const changes = listChanges(context, renames, ordered);
  return {
    context,
    changes,
    ordered,
    notes: [
      ...notes,
      ...own,
      ...droppedUnmanagedNotes(context),
      ...remarks,
      ...zoneNotes(context),
      ...starNotes(context),
      ...renameHints(context),
      ...expansionNotes(context),
    ],
  };
}

/** Gives nothing if a step would have to commit while something is dropped and not yet recreated. */
function withShadows(context: Context, renames: readonly Rename[], notes: readonly string[]): Draft | undefined {
  const commitsTooEarly = ({ operation, joinsPrevious }: Ordered<Operation>): boolean =>
    joinsPrevious && operation.transaction !== undefined;
  try {
    const draft = draftOf(diffed(context), renames, notes);
    return draft.ordered.some(commitsTooEarly) ? undefined : draft;
  } catch (error) {
    if (error instanceof MoultError && error.code === "dependency_cycle") return undefined;
    throw error;
  }
}

/** Diffs two schemas and puts the statements in order. It does no I/O. */
export function draftPlan(given: Sides, renames: readonly Rename[], facts: Facts): Draft {
  const { sides, notes } = resolveUnmanagedDependents(given, facts);
  const plain = diffed(new Context(sides, facts));
  const { route, notes: obstacles } = chooseShadows(plain.context);
  notes.push(...obstacles);
  if (!route) return draftOf(plain, renames, notes);
  const online = withShadows(new Context(withoutResumed(sides, route), facts, route), renames, notes);
  if (online) return online;
  const obstacle = "other changes of this run have to share its transaction. Make those in a run of their own";
  return draftOf(plain, renames, [...notes, ...[...route.shadows.values()].map(({ to }) => rewriteNote(to, obstacle))]);
}
