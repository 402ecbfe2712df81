import { type RawBuilder, sql } from "kysely";
import type { RowWrite } from "../../../repo/adapter.js";
import type { AssignmentMap } from "../../../repo/query/expressions.js";
import type { Statement } from "../../../repo/query/query.js";
import type { AnyRow } from "../../../repo/rows.js";
import type { Table } from "../../../repo/shape.js";
import { compileFor } from "../query/compile.js";
import { matches, parameter } from "../query/nodes.js";
import { returningRow, rowColumns, setList, tableItem, writtenText } from "./clauses.js";
import { insertStatement } from "./insert.js";

function byKey(table: Table, values: AnyRow): RawBuilder<unknown> {
  const { key } = table.shape;
  const columns = key.map((field) => field.column);
  const parameters = key.map((field) => parameter(field, values[field.name]));
  return sql` where ${matches(table.alias, columns, parameters)}`;
}

/** With nothing to change it only reads the row, so that one which is gone is still noticed. */
function updateStatement({ table, key, fields, values }: RowWrite): Statement {
  if (fields.length === 0) {
    return compileFor(table, sql`select ${rowColumns(table)} from ${tableItem(table)}${byKey(table, key)}`);
  }
  const assignments: AssignmentMap = new Map(
    fields.map((field) => [field, sql.val(writtenText(field, values[field.name]))]),
  );
  const set = setList(table.shape, assignments);
  return compileFor(table, sql`update ${tableItem(table)} set ${set}${byKey(table, key)}${returningRow(table)}`);
}

/** The statement that writes one row and returns it. */
export function rowStatement(write: RowWrite): Statement {
  const { action, table, key, fields, values, onConflict } = write;
  if (action === "insert") return insertStatement(table, [values], fields, { onConflict, returning: true });
  if (action === "update") return updateStatement(write);
  return compileFor(table, sql`delete from ${tableItem(table)}${byKey(table, key)}${returningRow(table)}`);
}
