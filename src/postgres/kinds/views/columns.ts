import { isEqual } from "../../../core/compare.js";
import type { Context } from "../../plan/context.js";
import type { Parser } from "../../plan/dependencies/parser.js";
import { idOf } from "../../schema/ids.js";
import type { View } from "../../schema/objects.js";
import { rowTypesOf } from "./row-types.js";

/**
 * The parse trees of a plain `SELECT`'s select list, `FROM` and `WITH`, which decide its columns. Positions in the text
 * are left out.
 */
function selectionOf(query: string, parser: Parser): { targets: unknown[]; sources: unknown } | undefined {
  const [first] = parser.parseSync(query).stmts ?? [];
  const select = first?.stmt && "SelectStmt" in first.stmt ? first.stmt.SelectStmt : undefined;
  if (!select?.targetList) return undefined;
  const text = JSON.stringify(
    { targets: select.targetList, sources: [select.fromClause, select.withClause] },
    (key, value) => (/location|_start$|_end$/.test(key) ? undefined : value),
  );
  return text.includes('"A_Star"') ? undefined : JSON.parse(text);
}

/** The view's query as last declared, since the server's normal form would never match the model's text. */
function declaredQuery(view: View, context: Context): string {
  const declared = context.sides.declared?.get(idOf(view));
  return declared?.kind === "view" ? declared.query : view.query;
}

/**
 * Whether the view reads a column whose type changes. `findReplaceableViews` tried the view against the old type, so
 * its answer does not hold then.
 */
function readsRetypedColumn(view: View, context: Context): boolean {
  const ofRowTypes = rowTypesOf(view, context).flatMap((table) => context.to.partsOf(table, "column").map(idOf));
  return [...context.dependencies.namedInSql(view), ...ofRowTypes].some((id) => {
    const [old, column] = [context.from.get("column", id), context.to.get("column", id)];
    return old && column && old.type !== column.type;
  });
}

/** Whether a view that is replaced in place may have more columns afterwards. */
export function mayGainColumns(from: View, to: View, context: Context): boolean {
  const { parser } = context.facts;
  if (!parser || from.query === to.query) return false;
  const [before, after] = [selectionOf(declaredQuery(from, context), parser), selectionOf(to.query, parser)];
  return !before || !after || after.targets.length > before.targets.length;
}

/** `CREATE OR REPLACE` keeps a view's columns as they are, and may only add more at the end. */
export function keepsColumns(from: View, to: View, context: Context): boolean {
  const { parser, replaceableViews } = context.facts;
  if (readsRetypedColumn(to, context)) return false;
  const known = replaceableViews?.get(idOf(to));
  if (known !== undefined || !parser) return known ?? false;
  const [before, after] = [selectionOf(declaredQuery(from, context), parser), selectionOf(to.query, parser)];
  if (!before || !after) return false;
  return (
    isEqual(before.sources, after.sources) && isEqual(before.targets, after.targets.slice(0, before.targets.length))
  );
}
