import type { Context } from "../../plan/context.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Column, QualifiedName, SchemaObject } from "../../schema/objects.js";
import { mayGainColumns } from "./columns.js";
import { rowTypesOf } from "./row-types.js";
import { droppedUnderStar, expandedRelations, holdsQuery, storedRowTypes } from "./stars.js";

/** The ids of the tables that have a column for which the test holds. */
function tablesWith(columns: readonly Column[], test: (column: Column) => boolean): Set<string> {
  return new Set(columns.filter(test).map((column) => tableId(tableOf(column))));
}

/** The ids of the views that are replaced in place by ones with more columns. */
function grownViews(context: Context): string[] {
  const views = context.existingWith("alter").filter((object) => object.kind === "view");
  return views.filter((old) => mayGainColumns(old, context.to.get("view", idOf(old)) ?? old, context)).map(idOf);
}

/** Whether an unmanaged object's SQL reads this object, directly or not. Such SQL knows only the old column names. */
function hasUnmanagedReader(id: string, context: Context, seen = new Set<string>()): boolean {
  return context.dependencies.usersOf(id).some((user) => {
    const object = context.from.objects.get(user);
    if (!object || seen.has(user) || context.dependencies.sqlOf(object).length === 0) return false;
    return !context.sides.isManaged(user) || hasUnmanagedReader(user, context, seen.add(user));
  });
}

/** The ids of the tables and views that are there before the plan, and have more columns after it. */
function grownRelations(columns: readonly Column[], context: Context): Set<string> {
  const isNew = (column: Column): boolean =>
    context.actions.get(idOf(column)) === "create" && context.keepsRows(tableOf(column));
  return new Set([...tablesWith(columns, isNew), ...grownViews(context)]);
}

const columnsAfter = ({ sides }: Context): Column[] => [...sides.to.values()].filter((each) => each.kind === "column");

/** A new column can reach a role through a view's `*`, though no grant changes. */
export function starNotes(context: Context): string[] {
  const views = context.existingWith("rebuild").filter((object) => object.kind === "view");
  if (views.length === 0) return [];
  const grown = grownRelations(columnsAfter(context), context);
  return views.flatMap((view) => {
    const table = expandedRelations(view, context).find((each) => grown.has(tableId(each)));
    const roles = context.to.partsById(idOf(view), "grant").map(({ role }) => role);
    if (!table || roles.length === 0) return [];
    const gain = `${nameInId(idOf(view))} has a *, so it gains the new columns of ${nameInId(tableId(table))}`;
    return [`${gain}. It is granted to ${roles.join(", ")}. List its columns to keep the new ones out.`];
  });
}

/**
 * The ids of the objects whose declarations are unchanged, but that must be recreated because a table's columns change
 * under a `*` or a whole-row reference.
 */
export function outdatedByColumns(context: Context): string[] {
  if (!context.facts.parser) return [];
  const { actions, sides } = context;
  const columns = columnsAfter(context);
  const grown = grownRelations(columns, context);
  const renamed = tablesWith(columns, (column) => context.current(column).name !== column.name);
  const retyped = tablesWith(columns, (column) => context.retyped.has(idOf(column)));
  const dropsColumns = context.existingWith("drop").some((object) => object.kind === "column");
  if (grown.size + renamed.size + retyped.size === 0 && !dropsColumns) return [];
  const isAmong = (ids: Set<string>) => (table: QualifiedName) => ids.has(tableId(table));

  function isOutdated(object: SchemaObject): boolean {
    const stored = storedRowTypes(object, context);
    if (stored.some(isAmong(retyped)) || stored.some(isAmong(grown))) return true;
    // A `*` that is expanded before `DROP COLUMN` would depend on that column and block the drop.
    if (actions.has(idOf(object)) && droppedUnderStar(object, context).length > 0) return true;
    const expanded = expandedRelations(object, context);
    // A function that returns a table's row type fails when called if its `*` was expanded without the new column.
    if (object.kind === "routine") return expanded.length > 0 && rowTypesOf(object, context).some(isAmong(grown));
    if (expanded.some(isAmong(grown))) return true;
    return object.kind === "view" && expanded.some(isAmong(renamed)) && !hasUnmanagedReader(idOf(object), context);
  }

  const lasting = [...sides.to].filter(([id]) => sides.from.has(id) && !context.isRemoved(id));
  return lasting.filter(([, object]) => holdsQuery(object) && isOutdated(object)).map(([id]) => id);
}
