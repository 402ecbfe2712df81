import { type RawBuilder, sql } from "kysely";
import type { Statement } from "../../postgres/repo/connection/connection.js";
import type { Field } from "../field.js";
import { compileFor } from "../query/compile.js";
import { keyValues } from "../query/equality.js";
import { matches, parameter } from "../query/nodes.js";
import type { AnyRow } from "../rows.js";
import type { Table } from "../shape.js";
import { type AssignmentMap, returningRow, rowColumns, setList, tableItem, writtenText } from "./values.js";

function byKey(table: Table, row: AnyRow): RawBuilder<unknown> {
  const values = keyValues(table, row);
  const { key } = table.shape;
  const columns = key.map((field) => field.column);
  const parameters = key.map((field) => parameter(field, values[field.name]));
  return sql` where ${matches(table.alias, columns, parameters)}`;
}

/** With nothing to change it only reads the row, so that one which is gone is still noticed. */
export function updateStatement(table: Table, row: AnyRow, fields: readonly Field[], changes: AnyRow): Statement {
  if (fields.length === 0) {
    return compileFor(table, sql`select ${rowColumns(table)} from ${tableItem(table)}${byKey(table, row)}`);
  }
  const assignments: AssignmentMap = new Map(
    fields.map((field) => [field, sql.val(writtenText(field, changes[field.name]))]),
  );
  const set = setList(table.shape, assignments);
  return compileFor(table, sql`update ${tableItem(table)} set ${set}${byKey(table, row)}${returningRow(table)}`);
}

export function deleteStatement(table: Table, row: AnyRow): Statement {
  return compileFor(table, sql`delete from ${tableItem(table)}${byKey(table, row)}${returningRow(table)}`);
}
