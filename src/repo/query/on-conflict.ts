// What `onConflict` means on every database.

import { type Expression, type SqlBool, WhereNode } from "kysely";
import { invalidValue, refuseUnknownOptions } from "../errors.js";
import type { Field } from "../field.js";
import { isRecord } from "../records.js";
import type { Table } from "../shape.js";
import { refuseEmptyFilters } from "./empty-filters.js";
import { type AssignmentMap, assignmentsOf, conditionFrom } from "./expressions.js";
import type { Conflict } from "./write-options.js";

const OPTIONS = ["target", "targetWhere", "replace", "set", "where"];

/** `where: undefined` is refused: taking it for no condition would update rows that the caller meant to exclude. */
export function conflictCondition(conflict: Conflict, key: "where" | "targetWhere"): Expression<SqlBool> | undefined {
  if (!(key in conflict)) return undefined;
  const condition = conditionFrom(conflict[key]);
  refuseEmptyFilters(WhereNode.create(condition.toOperationNode()));
  return condition;
}

/** It is empty for a target that is an expression or a constraint. */
export function targetFields({ shape }: Table, { target }: Conflict): readonly Field[] {
  if (target === undefined) return shape.key;
  if (typeof target === "string") return [shape.storedField(target)];
  return Array.isArray(target) ? target.map((name) => shape.storedField(name)) : [];
}

/** `all` is every field that was given, but never the key or the time of the first insert. */
function replacedFields(table: Table, conflict: Conflict, given: readonly Field[]): readonly Field[] {
  const { replace = [] } = conflict;
  if (replace !== "all") return replace.map((name) => table.shape.storedField(name));
  const fields = given.filter((field) => !table.shape.key.includes(field) && field.setToNowOn !== "insert");
  // Doing nothing gives no row. So if there is no other field, the key is set to itself.
  return [fields, targetFields(table, conflict), given].find((list) => list.length > 0) ?? [];
}

/** What to set in the row that is there. `excluded` stands for a field's value in the row that was to be inserted. */
export function conflictAssignments(
  table: Table,
  conflict: Conflict,
  given: readonly Field[],
  excluded: (field: Field) => Expression<unknown>,
): AssignmentMap {
  if (!isRecord(conflict as unknown))
    throw invalidValue("onConflict", "is not understood", 'Give "nothing", or { target, replace }.');
  refuseUnknownOptions("onConflict", conflict, OPTIONS);
  const replaced = replacedFields(table, conflict, given).map((field) => [field, excluded(field)] as const);
  return new Map([...replaced, ...assignmentsOf(table.shape, conflict.set ?? {})]);
}
