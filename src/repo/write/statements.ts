import { type RawBuilder, sql } from "kysely";
import type { Statement } from "../connection/connection.js";
import type { Field } from "../field.js";
import { compile } from "../query/compile.js";
import { column, matches, parameter } from "../query/nodes.js";
import { keyValues } from "../query/start.js";
import type { AnyRow } from "../rows.js";
import type { Table } from "../shape.js";
import { type AssignmentMap, returningRow, setList, tableItem, writtenText } from "./values.js";

function byKey(table: Table, row: AnyRow): RawBuilder<unknown> {
  const values = keyValues(table, row);
  const { key } = table.shape;
  const columns = key.map((field) => field.column);
  const parameters = key.map((field) => parameter(field, values[field.name]));
  return sql` where ${matches(table.alias, columns, parameters)}`;
}

/** With nothing to change it only reads the row, so that one which is gone is still noticed. */
export function updateStatement(table: Table, row: AnyRow, fields: readonly Field[], changes: AnyRow): Statement {
  const { shape, alias } = table;
  const assignments: AssignmentMap = new Map(
    fields.map((field) => [field, sql.val(writtenText(field, changes[field.name]))]),
  );
  const columns = sql.join(shape.columns.map((field) => column(alias, field.column)));
  const statement =
    fields.length === 0
      ? sql`select ${columns} from ${tableItem(table)}${byKey(table, row)}`
      : sql`update ${tableItem(table)} set ${setList(shape, assignments)}${byKey(table, row)}${returningRow(table)}`;
  return compile(statement, [[alias, table]]);
}

export function deleteStatement(table: Table, row: AnyRow): Statement {
  return compile(sql`delete from ${tableItem(table)}${byKey(table, row)}${returningRow(table)}`, [
    [table.alias, table],
  ]);
}
