import { differences } from "../../core/compare.js";
import type { Context } from "../plan/context.js";
import type { Removal } from "../plan/unmanaged-dependents.js";
import { parentOf, topLevelIdOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";

/** Whether a part uses something outside its table that the plan drops too. */
function dependsOnOtherDroppedObject(part: SchemaObject, context: Context): boolean {
  return context.dependencies.ofOld(part).some((id) => {
    const used = context.from.objects.get(id);
    if (!used || !context.isRemoved(id) || used.kind === "schema" || used.kind === "extension") return false;
    return topLevelIdOf(used) !== topLevelIdOf(part) && id !== parentOf(part);
  });
}

/**
 * For `droppedWith`: the part goes with its parent. One that uses another dropped object gets a statement of its own,
 * or two tables that refer to each other could not be ordered.
 */
export function withParent(part: SchemaObject, context: Context): (string | undefined)[] {
  return dependsOnOtherDroppedObject(part, context) ? [] : [parentOf(part)];
}

/** For `droppedWith`, of a part that must be gone before a table rebuild copies rows out, and so before `DROP TABLE`. */
export function withParentUnlessRowsMove(part: SchemaObject, context: Context): (string | undefined)[] {
  return context.copiedOut.size > 0 ? [] : withParent(part, context);
}

/** For `createdWith`: the id of the part's table, if the plan creates that. */
export function newTableOf(part: SchemaObject, context: Context): string | undefined {
  const id = parentOf(part);
  return id !== undefined && context.isAdded(id) && context.to.get("table", id) ? id : undefined;
}

/** These can be changed in place once a part has its new name. */
const INCIDENTAL_ATTRIBUTES = ["name", "comment", "indexComment", "partOf", "replicaIdentity", "clustered"];

/** For `isRenamedTo`: the desired part has the definition that the live one has, or was declared with. */
export function hasSameDefinition(
  live: SchemaObject,
  desired: SchemaObject,
  recorded: SchemaObject | undefined,
): boolean {
  return [live, recorded].some(
    (form) => form && differences(form, desired).every((name) => INCIDENTAL_ATTRIBUTES.includes(name)),
  );
}

/** For `isDroppedAutomatically`: the server drops the part with its table, and with any column of that table which it uses. */
export function goesWithColumn(part: SchemaObject, removal: Removal): boolean {
  const parent = parentOf(part);
  if (parent === undefined) return false;
  return (
    removal.gone.has(parent) || removal.usedBy(part).some((used) => used.kind === "column" && parentOf(used) === parent)
  );
}
