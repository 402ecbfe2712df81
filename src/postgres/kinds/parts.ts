import { differences } from "../../core/compare.js";
import type { Context } from "../plan/context.js";
import type { Removal } from "../plan/unmanaged-dependents.js";
import { parentOf, topLevelIdOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";

/** Whether the plan also drops an object that this part uses outside its own table. */
function dependsOnOtherDroppedObject(part: SchemaObject, context: Context): boolean {
  return context.dependencies.ofOld(part).some((id) => {
    const used = context.from.objects.get(id);
    if (!used || !context.isRemoved(id) || used.kind === "schema" || used.kind === "extension") return false;
    return topLevelIdOf(used) !== topLevelIdOf(part) && id !== parentOf(part);
  });
}

/**
 * For `droppedWith`: dropping the parent drops the part. A part that uses another dropped object is dropped in a
 * statement of its own. Otherwise the drops of two tables that refer to each other could not be ordered.
 */
export function withParent(part: SchemaObject, context: Context): (string | undefined)[] {
  return dependsOnOtherDroppedObject(part, context) ? [] : [parentOf(part)];
}

/**
 * For `droppedWith`: like `withParent`, unless the plan has a table rebuild. The part must then be dropped in a
 * statement of its own, before the rows are copied out and so before `DROP TABLE`.
 */
export function withParentUnlessRowsMove(part: SchemaObject, context: Context): (string | undefined)[] {
  return context.copiedOut.size > 0 ? [] : withParent(part, context);
}

/** For `createdWith`: the id of the part's table, if the plan creates that table. */
export function newTableOf(part: SchemaObject, context: Context): string | undefined {
  const id = parentOf(part);
  return id !== undefined && context.isAdded(id) && context.to.get("table", id) ? id : undefined;
}

/** Attributes that do not prevent a rename, since they can be altered after the part is renamed. */
const INCIDENTAL_ATTRIBUTES = ["name", "comment", "indexComment", "partOf", "replicaIdentity", "clustered"];

/** For `isRenamedTo`: whether the desired part matches the live part, as the catalog shows it or as it was declared. */
export function hasSameDefinition(
  live: SchemaObject,
  desired: SchemaObject,
  recorded: SchemaObject | undefined,
): boolean {
  return [live, recorded].some(
    (form) => form && differences(form, desired).every((name) => INCIDENTAL_ATTRIBUTES.includes(name)),
  );
}

/**
 * For `isDroppedAutomatically`: the server drops a part when its table, or a column of it that the part uses, is
 * dropped.
 */
export function isDroppedWithColumn(part: SchemaObject, removal: Removal): boolean {
  const parent = parentOf(part);
  if (parent === undefined) return false;
  return (
    removal.gone.has(parent) ||
    removal.dependenciesOf(part).some((used) => used.kind === "column" && parentOf(used) === parent)
  );
}
