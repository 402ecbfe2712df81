import { forEachInServer } from "../../catalog/in-server.js";
import type { Target } from "../../database/target.js";
import { transaction } from "../../database/transaction.js";
import type { Sides } from "../../plan/context.js";
import { Lookup, tableId, tableOf } from "../../plan/lookup.js";
import type { Column, QualifiedName } from "../../schema/objects.js";
import { qualifiedName } from "../../schema/quote.js";

function requiredWithNoValue(sides: Sides): Column[] {
  const [from, to] = [new Lookup(sides.from), new Lookup(sides.to)];
  return [...sides.to].flatMap(([id, column]) => {
    if (column.kind !== "column" || sides.from.has(id) || !from.table(tableOf(column))) return [];
    const hasValue = column.identity || column.generated || to.defaultOf(column);
    return column.notNull && !hasValue ? [column] : [];
  });
}

/** A column that an undo brings back has no values, so in a table with rows it cannot be `NOT NULL`. */
export async function unfillableColumns(target: Target, sides: Sides): Promise<Column[]> {
  const columns = requiredWithNoValue(sides);
  if (columns.length === 0) return [];
  const queries = columns.map(tableOf).map((table) => {
    const present = (sides.formerly.get(tableId(table)) as QualifiedName | undefined) ?? table;
    return `SELECT EXISTS (SELECT FROM ${qualifiedName(present)})`;
  });
  const body = "EXECUTE item #>> '{}' INTO has_rows; answer := to_jsonb(has_rows);";
  const look = () => forEachInServer<boolean>(target, queries, { declare: "has_rows boolean;", body });
  const answers = await transaction(target, look, { readOnly: true });
  return columns.filter((_column, at) => answers[at] === true);
}
