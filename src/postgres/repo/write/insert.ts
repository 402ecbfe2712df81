import { type OperationNode, PrimitiveValueListNode, sql, ValueListNode, ValueNode, ValuesNode } from "kysely";
import type { BulkInsert } from "../../../repo/adapter.js";
import type { Field } from "../../../repo/field.js";
import { expression } from "../../../repo/query/expressions.js";
import type { Statement } from "../../../repo/query/query.js";
import { ownValue } from "../../../repo/records.js";
import type { AnyRow } from "../../../repo/rows.js";
import type { Shape, Table } from "../../../repo/shape.js";
import { givenFields } from "../../../repo/write/values.js";
import type { Connection } from "../connection/connection.js";
import type { Executor } from "../connection/executor.js";
import { compile } from "../query/compile.js";
import { modelReader } from "../read/rows.js";
import { now, returningRow, tableItem, writtenText } from "./clauses.js";
import { conflictClause } from "./conflict.js";

type InsertSettings = Pick<BulkInsert, "onConflict" | "returning">;

/** Well below PostgreSQL's 65,535. Longer statements are no faster, and take more memory on both sides. */
const PARAMETERS_PER_STATEMENT = 20_000;
const DEFAULT = sql`default`.toOperationNode();

/**
 * Whether the insert must set a timestamp field itself, because its column has no default or no time zone. Without a
 * zone, a default of `now()` would store the server's local time, which the Repo would read as UTC.
 */
function needsPresentTime(field: Field): boolean {
  return field.setToNowOn !== undefined && (!field.hasDefault || field.zoneless === true);
}

function valueList(fields: readonly Field[], row: object): ValueListNode | PrimitiveValueListNode {
  const parameters = fields.map((field) => {
    const value = ownValue(row, field.name);
    return value === undefined ? undefined : writtenText(field, value);
  });
  if (!parameters.includes(undefined)) return PrimitiveValueListNode.create(parameters);
  const nodes = fields.map((field, index): OperationNode => {
    if (parameters[index] !== undefined) return ValueNode.create(parameters[index]);
    return needsPresentTime(field) ? now(field).toOperationNode() : DEFAULT;
  });
  return ValueListNode.create(nodes);
}

function insertedFields(shape: Shape, given: readonly Field[]): readonly Field[] {
  const fields = shape.columns.filter((field) => given.includes(field) || needsPresentTime(field));
  // A row of defaults still needs a column to say `default` for.
  return fields.length > 0 ? fields : shape.columns.slice(0, 1);
}

export function insertStatement(
  table: Table,
  rows: readonly object[],
  given: readonly Field[],
  settings: InsertSettings,
): Statement {
  const fields = insertedFields(table.shape, given);
  const columns = sql.join(fields.map((field) => sql.id(field.column)));
  const values = expression(ValuesNode.create(rows.map((row) => valueList(fields, row))));
  const conflict = conflictClause(table, settings.onConflict, given);
  const returning = settings.returning ? returningRow(table) : sql``;
  return compile(sql`insert into ${tableItem(table)} (${columns}) ${values}${conflict}${returning}`, [
    [table.alias, table],
    ["excluded", table],
  ]);
}

/** Splits the rows wherever their fields differ. Otherwise `replace: "all"` would reset a field that a row left out. */
function splitByFields(shape: Shape, rows: readonly object[], settings: InsertSettings): (readonly object[])[] {
  if (settings.onConflict === "nothing" || settings.onConflict?.replace !== "all") return [rows];
  const runs: object[][] = [];
  let previous: string | undefined;
  for (const row of rows) {
    const names = givenFields(shape, [row])
      .map((field) => field.name)
      .join("\0");
    if (names !== previous) runs.push([]);
    runs.at(-1)?.push(row);
    previous = names;
  }
  return runs;
}

function batchesOf(shape: Shape, rows: readonly object[]): { rows: readonly object[]; given: Field[] }[] {
  const given = givenFields(shape, rows);
  const size = Math.floor(PARAMETERS_PER_STATEMENT / Math.max(given.length, 1));
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, index) => ({
    rows: rows.slice(index * size, (index + 1) * size),
    given,
  }));
}

/** Inserts any number of rows, all or none. */
export async function insertRows(executor: Executor, insert: BulkInsert): Promise<AnyRow[] | number> {
  const { table, rows, ...settings } = insert;
  const batches = splitByFields(table.shape, rows, settings).flatMap((run) => batchesOf(table.shape, run));
  async function send(connection: Connection): Promise<AnyRow[] | number> {
    const read = modelReader(table);
    const returned: AnyRow[][] = [];
    let count = 0;
    for (const batch of batches) {
      const result = await connection.run(insertStatement(table, batch.rows, batch.given, settings));
      count += result.count;
      returned.push(result.rows.map(read));
    }
    return settings.returning ? returned.flat() : count;
  }
  return batches.length > 1 ? executor.transaction(send) : send(executor);
}
