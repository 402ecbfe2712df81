import { isExpression, type RawBuilder, sql } from "kysely";
import { invalidValue } from "../../../repo/errors.js";
import type { Field } from "../../../repo/field.js";
import { conflictAssignments, conflictCondition, targetFields } from "../../../repo/query/on-conflict.js";
import type { Conflict } from "../../../repo/query/write-options.js";
import { isRecord } from "../../../repo/records.js";
import type { Table } from "../../../repo/shape.js";
import { column } from "../query/nodes.js";
import { setList } from "./clauses.js";

const NOTHING = sql``;

function whereClause(conflict: Conflict, key: "where" | "targetWhere"): RawBuilder<unknown> {
  const condition = conflictCondition(conflict, key);
  return condition ? sql` where ${condition}` : NOTHING;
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

export function conflictClause(
  table: Table,
  conflict: Conflict | "nothing" | undefined,
  given: readonly Field[],
): RawBuilder<unknown> {
  if (conflict === undefined) return NOTHING;
  if (conflict === "nothing") return sql` on conflict do nothing`;
  const assignments = conflictAssignments(table, conflict, given, (field) => column("excluded", field.column));
  const target = targetClause(table, conflict);
  const condition = whereClause(conflict, "where");
  if (assignments.size === 0) return sql` on conflict${target} do nothing`;
  return sql` on conflict${target} do update set ${setList(table.shape, assignments)}${condition}`;
}
