import { isExpression, type RawBuilder, sql } from "kysely";
import type { Field } from "../../../repo/field.js";
import type { AssignmentMap } from "../../../repo/query/expressions.js";
import type { Shape, Table } from "../../../repo/shape.js";
import { valueToStore } from "../../../repo/write/values.js";
import { column, tableExpression } from "../query/nodes.js";
import { encodeField } from "../values/encode.js";

export function writtenText(field: Field, value: unknown): string | null {
  return encodeField(field, valueToStore(field, value));
}

export function now(field: Field): RawBuilder<unknown> {
  return field.zoneless ? sql`timezone('UTC', now())` : sql`now()`;
}

export function tableItem(table: Table): RawBuilder<unknown> {
  return sql`${tableExpression(table)} as ${sql.id(table.alias)}`;
}

export function rowColumns({ shape, alias }: Table): RawBuilder<unknown> {
  return sql.join(shape.columns.map((field) => column(alias, field.column)));
}

export function returningRow(table: Table): RawBuilder<unknown> {
  return sql` returning ${rowColumns(table)}`;
}

/** A `set` list. It also sets `updated_at` to the present, unless that field is among the assignments. */
export function setList(shape: Shape, assignments: AssignmentMap): RawBuilder<unknown> {
  const items = [...assignments].map(([field, value]) => {
    return sql`${sql.id(field.column)} = ${isExpression(value) ? value : sql.val(writtenText(field, value))}`;
  });
  for (const field of shape.columns) {
    if (field.setToNowOn === "update" && !assignments.has(field))
      items.push(sql`${sql.id(field.column)} = ${now(field)}`);
  }
  return sql.join(items);
}
