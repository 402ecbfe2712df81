import { RefusedError } from "../../../core/errors.js";
import { hasUsualSequenceName } from "../../kinds/columns/definition.js";
import { idOf, nameInId, parentOf, topLevelIdOf } from "../../schema/ids.js";
import type { SchemaObject } from "../../schema/objects.js";
import type { Context } from "../context.js";
import { kindLabel, named } from "../describe.js";
import { occupiedNames } from "../lookup.js";

/** Objects of several kinds and tables compete for the names of relations and of types. */
const isSharedName = (id: string): boolean => id.startsWith("relation:") || id.startsWith("type:");

/** By each relation or type name: the unmanaged object that has the name and that the plan keeps. */
function heldNames({ sides }: Context): Map<string, SchemaObject> {
  const holders = new Map<string, SchemaObject>();
  for (const [id, object] of sides.from) {
    if (sides.isManaged(id) || !sides.to.has(id)) continue;
    for (const name of [id, ...occupiedNames(object)]) if (isSharedName(name)) holders.set(name, object);
  }
  return holders;
}

function neededNames(object: SchemaObject): string[] {
  return object.kind === "column" && hasUsualSequenceName(object) ? [] : [idOf(object), ...occupiedNames(object)];
}

function needsSharedName(context: Context): boolean {
  for (const id of context.actions.keys()) {
    const object = context.isAdded(id) && context.to.objects.get(id);
    if (object && neededNames(object).some(isSharedName)) return true;
  }
  return false;
}

/**
 * Finds an index or a sequence that is now on an unmanaged table, because its table was renamed by hand. Its id is
 * unchanged, so it looks like a managed object that has drifted. Repairing it would remove it from the renamed table.
 */
function leftOnOtherTable(object: SchemaObject, context: Context): SchemaObject | undefined {
  const { sides, actions } = context;
  if (sides.restores || (object.kind !== "index" && object.kind !== "sequence")) return undefined;
  const live = sides.from.get(idOf(object));
  const table = live && parentOf(live);
  if (table === undefined || sides.isManaged(table) || sides.declared?.has(idOf(object))) return undefined;
  return actions.get(topLevelIdOf(object)) === "create" ? live : undefined;
}

function nameTaken(object: SchemaObject, holder: SchemaObject, context: Context): RefusedError {
  const [wanted, other] = [parentOf(object), parentOf(holder)];
  const way = `rename or drop that ${kindLabel(holder)} first, or choose another name in the model.`;
  if (wanted === undefined || other === undefined || context.actions.get(wanted) !== "create") {
    const message = `The plan creates ${named(object)}, but that name belongs to ${named(holder)}, which is not in the models.`;
    return new RefusedError("name_taken", message, { hint: `moult never replaces what it does not manage, so ${way}` });
  }
  const [table, otherTable] = [nameInId(wanted), nameInId(other)];
  const message = `The plan creates ${table}, but a name that it needs belongs to ${named(holder)} on ${otherTable}, which is not in the models.`;
  return new RefusedError("name_taken", message, {
    hint: `If ${otherTable} was ${table}, rename it back, or give its model the new name. Otherwise ${way}`,
  });
}

/** Refuses a plan that needs a relation or type name which an unmanaged object already has. */
export function requireFreeNames(context: Context): void {
  // Most plans create no relation or type name, and can skip the pass over all objects.
  if (!needsSharedName(context)) return;
  const holders = heldNames(context);
  if (holders.size === 0) return;
  for (const id of context.actions.keys()) {
    const object = context.to.objects.get(id);
    if (!object) continue;
    const held = context.isAdded(id) ? neededNames(object).flatMap((name) => holders.get(name) ?? []) : [];
    // An object that is dropped and recreated does not conflict with its own names.
    const holder = held.find((each) => idOf(each) !== id) ?? leftOnOtherTable(object, context);
    if (holder) throw nameTaken(object, holder, context);
  }
}
