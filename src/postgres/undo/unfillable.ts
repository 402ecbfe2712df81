import { forEachInServer } from "../catalog/in-server.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import type { Sides } from "../plan/context.js";
import { Lookup, tableId, tableOf } from "../plan/lookup.js";
import type { Column, QualifiedName } from "../schema/objects.js";
import { qualifiedName } from "../schema/quote.js";

/** A new `NOT NULL` column with no default, and the existing tables whose rows would get that column. */
interface Candidate {
  column: Column;
  sources: QualifiedName[];
}

function requiredWithNoValue(sides: Sides): Candidate[] {
  const [from, to] = [new Lookup(sides.from), new Lookup(sides.to)];
  return [...sides.to].flatMap(([id, column]) => {
    if (column.kind !== "column" || sides.from.has(id) || !column.notNull) return [];
    if (column.identity || column.generated || to.defaultOf(column)) return [];
    // Rows may move to any partition, and a partition must be NOT NULL wherever its parent is.
    const table = tableOf(column);
    const family = to.treeOf(to.partition(table) ? to.rootOf(table) : table);
    const sources = family.filter((each) => from.table(each) && !from.column(each, column.name));
    return sources.length > 0 ? [{ column, sources }] : [];
  });
}

/** A column that an undo brings back has no values, so in a table with rows it cannot be `NOT NULL`. */
export async function unfillableColumns(connection: Connection, sides: Sides): Promise<Column[]> {
  const candidates = requiredWithNoValue(sides);
  if (candidates.length === 0) return [];
  const presentName = (table: QualifiedName): string =>
    qualifiedName((sides.formerly.get(tableId(table)) as QualifiedName | undefined) ?? table);
  const tables = [...new Set(candidates.flatMap(({ sources }) => sources.map(presentName)))];
  const queries = tables.map((table) => `SELECT EXISTS (SELECT FROM ${table})`);
  const body = "EXECUTE item #>> '{}' INTO has_rows; answer := to_jsonb(has_rows);";
  const look = () => forEachInServer<boolean>(connection, queries, { declare: "has_rows boolean;", body });
  const answers = await transaction(connection, look, { readOnly: true });
  const withRows = new Set(tables.filter((_table, at) => answers[at] === true));
  const unfillable = candidates.filter(({ sources }) => sources.some((table) => withRows.has(presentName(table))));
  return unfillable.map(({ column }) => column);
}
