import { isExpression, type RawBuilder, sql, WhereNode } from "kysely";
import { invalidValue, refuseUnknownOptions } from "../../../repo/errors.js";
import type { Field } from "../../../repo/field.js";
import { refuseEmptyFilters } from "../../../repo/query/empty-filters.js";
import { type AssignmentMap, assignmentsOf, conditionFrom } from "../../../repo/query/expressions.js";
import type { Conflict } from "../../../repo/query/write-options.js";
import { isRecord } from "../../../repo/records.js";
import type { Table } from "../../../repo/shape.js";
import { column } from "../query/nodes.js";
import { setList } from "./clauses.js";

const NOTHING = sql``;
const OPTIONS = ["target", "targetWhere", "replace", "set", "where"];

/** `where: undefined` is refused: taking it for no condition would update rows that the caller meant to exclude. */
function whereClause(conflict: Conflict, key: "where" | "targetWhere"): RawBuilder<unknown> {
  if (!(key in conflict)) return NOTHING;
  const condition = conditionFrom(conflict[key]);
  refuseEmptyFilters(WhereNode.create(condition.toOperationNode()));
  return sql` where ${condition}`;
}

function targetFields({ shape }: Table, { target }: Conflict): readonly Field[] {
  if (target === undefined) return shape.key;
  if (typeof target === "string") return [shape.storedField(target)];
  return Array.isArray(target) ? target.map((name) => shape.storedField(name)) : [];
}

function targetClause(table: Table, conflict: Conflict): RawBuilder<unknown> {
  const { target } = conflict;
  const predicate = whereClause(conflict, "targetWhere");
  if (isExpression(target)) return sql` (${target})${predicate}`;
  if (isRecord(target)) return sql` on constraint ${sql.id(String(target.constraint))}`;
  const fields = targetFields(table, conflict);
  if (fields.length === 0) throw invalidValue("onConflict", "has no target", "Name the fields of a unique index.");
  return sql` (${sql.join(fields.map((field) => sql.id(field.column)))})${predicate}`;
}

/** `all` is every field that was given, but never the key or the time of the first insert. */
function replacedFields(table: Table, conflict: Conflict, given: readonly Field[]): readonly Field[] {
  const { replace = [] } = conflict;
  if (replace !== "all") return replace.map((name) => table.shape.storedField(name));
  const fields = given.filter((field) => !table.shape.key.includes(field) && field.setToNowOn !== "insert");
  // `do nothing` returns no row. So if there is no other field, the key is set to itself.
  return [fields, targetFields(table, conflict), given].find((list) => list.length > 0) ?? [];
}

export function conflictClause(
  table: Table,
  conflict: Conflict | "nothing" | undefined,
  given: readonly Field[],
): RawBuilder<unknown> {
  if (conflict === undefined) return NOTHING;
  if (conflict === "nothing") return sql` on conflict do nothing`;
  if (!isRecord(conflict as unknown))
    throw invalidValue("onConflict", "is not understood", 'Give "nothing", or { target, replace }.');
  refuseUnknownOptions("onConflict", conflict, OPTIONS);
  const replaced = replacedFields(table, conflict, given).map(
    (field) => [field, column("excluded", field.column)] as const,
  );
  const assignments: AssignmentMap = new Map([...replaced, ...assignmentsOf(table.shape, conflict.set ?? {})]);
  const target = targetClause(table, conflict);
  const condition = whereClause(conflict, "where");
  if (assignments.size === 0) return sql` on conflict${target} do nothing`;
  return sql` on conflict${target} do update set ${setList(table.shape, assignments)}${condition}`;
}
