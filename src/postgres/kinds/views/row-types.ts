import type { Context } from "../../plan/context.js";
import { milestone } from "../../plan/statements/statement.js";
import { idOf } from "../../schema/ids.js";
import type { SchemaObject, Table } from "../../schema/objects.js";

/**
 * The tables whose row type an object's query names, or gets from a function. The query reads their columns by
 * position.
 */
export function rowTypesOf(object: SchemaObject, context: Context): Table[] {
  const holdsQuery = object.kind === "view" || object.kind === "rule" || (object.kind === "routine" && object.sqlBody);
  if (!holdsQuery) return [];
  const used = context.dependencies.namedInSql(object);
  const called = used.flatMap((id) => context.to.get("routine", id) ?? []);
  const ids = [...used, ...called.flatMap((routine) => context.dependencies.namedInSql(routine))];
  return [...new Set(ids)].flatMap((id) => context.to.tableOfType(id) ?? []);
}

/** The ids to wait for until the tables from `rowTypesOf` have their new columns, and their old ones are dropped. */
export function settledRowTypes(object: SchemaObject, context: Context): string[] {
  return rowTypesOf(object, context).flatMap((table) => [
    ...context.to.partsOf(table, "column").map(idOf),
    ...context.from.partsOf(table, "column").map((column) => milestone.dropped(idOf(column))),
  ]);
}
