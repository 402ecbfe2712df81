import { pairAfter } from "../expand/plan/paired-columns.js";
import type { AutoDetails } from "../history/run-details.js";
import type { Context } from "../plan/context.js";
import { sameColumnIn } from "../plan/family.js";
import { tableId, tableOf } from "../plan/lookup.js";
import { idOf, nameInId } from "../schema/ids.js";
import type { Column, SchemaObject } from "../schema/objects.js";
import { isExact } from "../trash/keep/exact.js";

function isConvertedBlindly(column: Column, context: Context): boolean {
  const present = context.from.get("column", idOf(column));
  if (!present || column.generated || column.inherited) return false;
  return (
    context.facts.reversals?.has(idOf(column)) ||
    (present.type !== column.type && !isExact(column.type, present.type, context))
  );
}

/** What becomes of an object's data if the trash does not have it. Gives nothing if it needs none from there. */
function consequenceFor(object: SchemaObject, context: Context): string | undefined {
  const name = nameInId(idOf(object));
  const isNew = context.actions.get(idOf(object)) === "create";
  if (object.kind === "sequence") return isNew && !object.ownedBy ? `The sequence ${name} starts again` : undefined;
  if (object.kind === "table") {
    const getsRows = context.from
      .treeOf(context.to.rootOf(object))
      .some((table) => context.copiedOut.has(tableId(table)));
    return isNew && !object.partitionBy && !getsRows ? `The table ${name} comes back empty` : undefined;
  }
  if (object.kind !== "column" || context.actions.get(tableId(tableOf(object))) === "create") return undefined;
  if (isNew)
    return pairAfter(object, context) || object.generated || object.inherited
      ? undefined
      : `The column ${name} comes back without its values`;
  return isConvertedBlindly(object, context)
    ? `The column ${name} is converted back without its former values`
    : undefined;
}

function isInTrash(object: SchemaObject, context: Context): boolean {
  const ids =
    object.kind === "column"
      ? context.to.treeOf(tableOf(object)).map((table) => sameColumnIn(object, table))
      : [idOf(object)];
  return ids.some((id) => context.facts.trash?.restorable.has(id));
}

/** With no entry, nothing tells the rows that a `using` converted from the others, and all of them are cast. */
function castWarning(id: string, context: Context): string[] {
  const reversal = context.facts.reversals?.get(id);
  if (!reversal || reversal.reverse !== undefined) return [];
  return ["Its `using` has no `reverse`, so the present values are only cast. --reverse can convert them instead."];
}

/** A sentence for each table, column and sequence that an undo brings back without its data. */
export function lostDataNotes(context: Context, { kept = [] }: Pick<AutoDetails, "kept">): string[] {
  return [...context.actions.keys()].flatMap((id) => {
    const object = context.to.objects.get(id);
    const consequence = object && !isInTrash(object, context) && consequenceFor(object, context);
    const reason = kept.includes(id)
      ? "its entry in the trash has expired, or was removed"
      : "the run kept nothing of it in the trash";
    return consequence ? [[`${consequence}: ${reason}.`, ...castWarning(id, context)].join(" ")] : [];
  });
}
