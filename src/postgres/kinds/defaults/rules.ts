import type { Context } from "../../plan/context.js";
import { selecting } from "../../plan/dependencies/parsable.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { milestone, type Statement } from "../../plan/statements/statement.js";
import { columnId } from "../../schema/ids.js";
import type { Default, Sql } from "../../schema/objects.js";
import { quoteName, tableName } from "../../schema/quote.js";
import { outline } from "../../schema/text.js";
import { isDroppedWithColumn, withParent } from "../parts.js";
import type { Rule } from "../rule.js";
import { inNewTable } from "../tables/inline-parts.js";

/**
 * `DEFAULT (expression)` is valid for any expression. The parentheses are left out for a simple one, such as a literal
 * or a function call, to keep the SQL readable.
 */
export function defaultClause(expression: Sql): string {
  const shape = outline(expression).replace("::character varying", "");
  return /^[\w.:'"()[\]-]+$/.test(shape) && !expression.includes("\\")
    ? `DEFAULT ${expression}`
    : `DEFAULT (${expression})`;
}

/** `ALTER COLUMN` for this table only, since partitions and child tables have defaults of their own. */
export function alterColumnOnly(
  column: { schema: string; table: string; name: string },
  action: string,
  context: Context,
): Statement {
  const table = tableOf(column);
  const hasChildren = context.from.childrenOf(table).length + context.to.childrenOf(table).length > 0;
  return {
    sql: `ALTER TABLE ${hasChildren ? "ONLY " : ""}${tableName(column)} ALTER COLUMN ${quoteName(column.name)} ${action}`,
    lock: { table, mode: "ACCESS EXCLUSIVE" },
  };
}

const columnOf = (object: Default): string => columnId(object.schema, object.table, object.name);

const counted = (object: Default): string[] => [milestone.counted(columnOf(object))];

function setDefault(object: Default, context: Context): Statement[] {
  return [
    { ...alterColumnOnly(object, `SET ${defaultClause(object.expression)}`, context), dependsOn: counted(object) },
  ];
}

export const columnDefault: Rule<Default> = {
  label: () => "default",
  describe: (object) => object.expression,
  create: setDefault,
  drop: (object, context) => [{ ...alterColumnOnly(object, "DROP DEFAULT", context), dependsOn: counted(object) }],
  canAlter: () => true,
  alter: (from, to, context) => (from.expression === to.expression ? [] : setDefault(to, context)),
  survivesRetype: (object, { keepsBaseType }, context) => keepsBaseType || !context.retyped.has(columnOf(object)),
  parsableSql: (object) => selecting(object.expression),
  sqlScope: () => undefined,
  columns: (object) => [object.name],
  createdWith(object, context) {
    if (context.isAdded(tableId(tableOf(object)))) return inNewTable(object, context);
    return context.isAdded(columnOf(object)) ? columnOf(object) : undefined;
  },
  droppedWith: (object, context) => withParent(object, context).flatMap((table) => [table, columnOf(object)]),
  followRenames: (object, names) => ({ name: names.column(tableOf(object), object.name) }),
  /** A view's columns are not objects, so the view's model decides whether the default exists. */
  controlledBy(object, { live }) {
    const relation = tableId(tableOf(object));
    return live.get("view", relation) ? relation : columnOf(object);
  },
  isDroppedAutomatically: isDroppedWithColumn,
};
