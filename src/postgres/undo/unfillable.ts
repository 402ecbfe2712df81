import { forEachInServer } from "../catalog/in-server.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import type { Sides } from "../plan/context.js";
import { sameColumnIn } from "../plan/family.js";
import { Lookup, tableId, tableOf } from "../plan/lookup.js";
import type { Column, QualifiedName, Sql } from "../schema/objects.js";
import { qualifiedName, quoteName } from "../schema/quote.js";
import type { TrashFacts } from "../trash/facts.js";
import { keptValue } from "../trash/restore/lookup.js";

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

/** Asks whether any of a table's own rows would get no value for the column. */
function lackQuery(column: Column, table: QualifiedName, sides: Sides, trash: TrashFacts | undefined): Sql {
  const from = new Lookup(sides.from);
  const present = (sides.formerly.get(tableId(table)) as QualifiedName | undefined) ?? table;
  const holders = [table, ...(from.partition(table) ? from.ancestorsOf(table) : [])];
  const entry = holders.flatMap((each) => trash?.restorable.get(sameColumnIn(column, each)) ?? []).at(0);
  const key = entry?.key?.map((name) => `${quoteName(name)}::text`);
  const condition = entry && key ? `${keptValue(entry.relation, key)}[1] IS NULL` : "true";
  return `SELECT EXISTS (SELECT FROM ONLY ${qualifiedName(present)} WHERE ${condition})`;
}

/** A column that an undo brings back cannot be `NOT NULL` if the trash has no value for some row. */
export async function unfillableColumns(
  connection: Connection,
  sides: Sides,
  trash: TrashFacts | undefined,
): Promise<Column[]> {
  const candidates = requiredWithNoValue(sides).map(({ column, sources }) => ({
    column,
    queries: sources.map((table) => lackQuery(column, table, sides, trash)),
  }));
  if (candidates.length === 0) return [];
  const queries = [...new Set(candidates.flatMap((candidate) => candidate.queries))];
  const body = "EXECUTE item #>> '{}' INTO has_rows; answer := to_jsonb(has_rows);";
  const look = () => forEachInServer<boolean>(connection, queries, { declare: "has_rows boolean;", body });
  const answers = await transaction(connection, look, { readOnly: true });
  const lacking = new Set(queries.filter((_query, at) => answers[at] === true));
  return candidates
    .filter((candidate) => candidate.queries.some((query) => lacking.has(query)))
    .map(({ column }) => column);
}
