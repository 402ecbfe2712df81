import type { Sql } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";
import type { Parser } from "../dependencies/parser.js";

interface ColumnRef {
  fields: { String?: { sval?: string } }[];
  /** In bytes. */
  location: number;
}

/** A subquery's names may be those of another table, so it is left as it is. */
function columnRefsIn(tree: unknown): ColumnRef[] {
  if (typeof tree !== "object" || tree === null) return [];
  if ("ColumnRef" in tree) return [tree.ColumnRef as ColumnRef];
  return Object.entries(tree).flatMap(([key, value]) => (key === "subselect" ? [] : columnRefsIn(value)));
}

/** An expression on a table's rows, with other names for some of its columns. */
export function withColumnsRenamed(parser: Parser, expression: Sql, names: ReadonlyMap<string, string>): Sql {
  const [before, after] = ["SELECT (", "\n)"];
  const statement = before + expression + after;
  const { tokens } = parser.scanSync(statement);
  let bytes = Buffer.from(statement);
  for (const { fields, location } of columnRefsIn(parser.parseSync(statement)).sort(
    (a, b) => b.location - a.location,
  )) {
    const name = names.get(fields.at(-1)?.String?.sval ?? "");
    // Each qualifier is two tokens: its name and a dot.
    const last = tokens[tokens.findIndex(({ start }) => start === location) + 2 * (fields.length - 1)];
    if (name === undefined || !last) continue;
    bytes = Buffer.concat([bytes.subarray(0, location), Buffer.from(quoteName(name)), bytes.subarray(last.end)]);
  }
  return bytes.toString().slice(before.length, -after.length);
}
