import { quoteName } from "../../../model/quote-name.js";
import type { Context } from "../../plan/context.js";
import { futureRows } from "../../plan/data/future-rows.js";
import { hasInheritanceChildren } from "../../plan/family.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import type { DataCheck } from "../../plan/statements/statement.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Check, ForeignKey, QualifiedName } from "../../schema/objects.js";
import { qualifiedName, quoteNames, tableName } from "../../schema/quote.js";

export function violationChecks(check: Check, context: Context): DataCheck[] {
  const rows = futureRows(tableOf(check), context);
  if (!rows || (check.noInherit && hasInheritanceChildren(tableOf(check), context.from))) return [];
  return [
    {
      object: nameInId(idOf(check)),
      query: `SELECT * FROM ${rows} WHERE NOT (${check.expression})`,
      complaint: `of ${tableName(check)} would break the check ${quoteName(check.name)}`,
      hint: "Correct those rows first, or declare the check `notValid` so that it holds for new rows only.",
    },
  ];
}

/** Whether the plan makes an existing table a partition or child of this table. A query cannot see those rows yet. */
function takesInRows(table: QualifiedName, context: Context): boolean {
  const present = new Set(context.from.treeOf(table).map(tableId));
  return context.to.treeOf(table).some((each) => context.from.table(each) && !present.has(tableId(each)));
}

export function orphanChecks(key: ForeignKey, context: Context): DataCheck[] {
  const { references } = key;
  const rows = futureRows(tableOf(key), context, key.columns);
  const targets = futureRows(references, context, references.columns);
  const targetIsNew = context.actions.get(tableId(references)) === "create" && targets === undefined;
  if (!rows || hasInheritanceChildren(tableOf(key), context.from) || takesInRows(references, context)) return [];
  const own = key.columns.map((column) => `child.${quoteName(column)}`);
  const theirs = references.columns.map((column) => `parent.${quoteName(column)}`);
  const present = own.map((column) => `${column} IS NOT NULL`).join(key.matchFull ? " OR " : " AND ");
  const parents = `(SELECT * FROM ${targets ?? qualifiedName(references)}) AS parent`;
  const missing = `NOT EXISTS (SELECT FROM ${parents} WHERE (${theirs.join(", ")}) = (${own.join(", ")}))`;
  return [
    {
      object: nameInId(idOf(key)),
      query: `SELECT * FROM (SELECT * FROM ${rows}) AS child WHERE (${present})${targetIsNew ? "" : ` AND ${missing}`}`,
      complaint: `of ${tableName(key)} would point from (${quoteNames(key.columns)}) at no row of ${qualifiedName(references)}`,
      hint: "Delete or correct the orphans first, or declare the foreign key `notValid`.",
    },
  ];
}
