/* Chooses the columns that change type through a shadow column. */
import { groupBy } from "../../../core/lists.js";
import { retypeStatement } from "../../kinds/columns/retyping.js";
import type { Context, Sides } from "../../plan/context.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { idOf, nameInId, parentOf, partId } from "../../schema/ids.js";
import type { Column, Index, Schema } from "../../schema/objects.js";
import { earlyIndexes, markerIndexes } from "./indexes.js";
import { obstacleTo } from "./obstacles.js";
import { idsOfShadow, newShadow, type Shadow } from "./shadow.js";

export interface ShadowRoute {
  /** By the id of the column. A partition's column has the shadow of its topmost table. */
  shadows: ReadonlyMap<string, Shadow>;
  /** By the id of an index or a key: its copy on the shadow columns. */
  indexes: ReadonlyMap<string, Index>;
  /** What an interrupted run has made of all that. The plan goes on from there, and sees these objects nowhere else. */
  resumed: Schema;
}

export const rewriteNote = (column: Column, obstacle: string): string =>
  `The change of ${nameInId(idOf(column))} has to rewrite its table, since ${obstacle}.`;

function wantedShadows(context: Context): Shadow[] {
  return [...context.retyped].flatMap((id) => {
    const [from, to] = [context.from.get("column", id), context.to.get("column", id)];
    if (!from || !to || context.isRemoved(id) || context.parentColumnOf(from, context.from)) return [];
    return context.isOnline(tableOf(to)) && retypeStatement(from, to, context).slow
      ? [newShadow(from, to, context)]
      : [];
  });
}

/** A trigger keeps the types of the columns that it reads, so those may change only in the swap. */
function readsChangingColumn(shadow: Shadow, siblings: readonly Shadow[], context: Context): string | undefined {
  const changing = shadow.reads.find(
    (column) => context.retyped.has(idOf(column)) && !siblings.some(({ from }) => from === column),
  );
  return changing && `it is converted with ${context.named(changing)}, which changes too`;
}

function resumedObjects(route: Omit<ShadowRoute, "resumed">, context: Context): Schema {
  const shadows = [...route.shadows.values()];
  const ids = new Set([
    ...shadows.flatMap((shadow) => idsOfShadow(shadow, context)),
    ...shadows.flatMap(({ to, notNullCheck }) => (notNullCheck ? partId("constraint", to, notNullCheck) : [])),
    ...[...route.indexes.values(), ...shadows.flatMap((shadow) => markerIndexes(shadow, context))].map(idOf),
  ]);
  return new Map([...context.from.objects].filter(([id, object]) => ids.has(id) || ids.has(parentOf(object) ?? "")));
}

/** `context` is that of the plan with no shadow column. If one column rewrites a table, the others need none. */
export function chooseShadows(context: Context): { route?: ShadowRoute; notes: string[] } {
  const notes: string[] = [];
  const shadows = new Map<string, Shadow>();
  const indexes = new Map<string, Index>();
  for (const siblings of groupBy(wantedShadows(context), ({ to }) => tableId(tableOf(to))).values()) {
    const reasons = siblings.flatMap((shadow) => {
      const obstacle = obstacleTo(shadow, context) ?? readsChangingColumn(shadow, siblings, context);
      return obstacle ? [rewriteNote(shadow.to, obstacle)] : [];
    });
    notes.push(...reasons);
    if (reasons.length > 0) continue;
    for (const shadow of siblings) shadows.set(idOf(shadow.to), shadow);
    const table = tableOf((siblings[0] as Shadow).to);
    for (const [id, index] of earlyIndexes(table, siblings, context)) indexes.set(id, index);
  }
  if (shadows.size === 0) return { notes };
  return { route: { shadows, indexes, resumed: resumedObjects({ shadows, indexes }, context) }, notes };
}

export function withoutResumed(sides: Sides, { resumed }: ShadowRoute): Sides {
  const without = (schema: Schema): Schema => new Map([...schema].filter(([id]) => !resumed.has(id)));
  return resumed.size === 0 ? sides : { ...sides, from: without(sides.from), to: without(sides.to) };
}
