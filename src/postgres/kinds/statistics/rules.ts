import { ownership, parentOwnership } from "../../plan/access/right.js";
import { selecting } from "../../plan/dependencies/parsable.js";
import { when, words } from "../../plan/statements/sql.js";
import type { Statement } from "../../plan/statements/statement.js";
import { idOf } from "../../schema/ids.js";
import type { Statistics } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import { isDroppedWithColumn } from "../parts.js";
import { only, type Rule } from "../rule.js";

function definition({ kinds, columns = [], expressions = [] }: Statistics): string {
  const keys = [...columns.map(quoteName), ...expressions.map((expression) => `(${expression})`)];
  return words(kinds && keys.length > 1 && `(${kinds.join(", ")})`, "ON", keys.join(", "));
}

function setTarget(from: Pick<Statistics, "target">, to: Statistics): Statement[] {
  return when(
    from.target !== to.target && { sql: `ALTER STATISTICS ${qualifiedName(to)} SET STATISTICS ${to.target ?? -1}` },
  );
}

export const statistics: Rule<Statistics> = {
  label: () => "statistics",
  describe: (object) => words(definition(object), object.target !== undefined && `STATISTICS ${object.target}`),
  address: (object) => `STATISTICS ${qualifiedName(object)}`,
  create: (object) => [
    {
      sql: `CREATE STATISTICS ${qualifiedName(object)} ${definition(object)} FROM ${qualifiedName(object.table)}`,
      lock: { table: object.table, mode: "SHARE UPDATE EXCLUSIVE" },
    },
    ...setTarget({}, object),
  ],
  drop: (object) => [{ sql: `DROP STATISTICS ${qualifiedName(object)}` }],
  canAlter: only("target"),
  alter: setTarget,
  parsableSql: (object) => selecting(...(object.expressions ?? [])),
  relation: (object) => object.table,
  columns: (object) => object.columns ?? [],
  followRenames: ({ table, columns }, names) => ({
    table: names.relation(table),
    columns: columns?.map((name) => names.column(table, name)).sort(),
  }),
  rightsToChange(object, context) {
    const action = context.actions.get(idOf(object));
    if (action === "create") return parentOwnership(object, context);
    return ownership(idOf(object), context, { toDrop: action !== "alter" });
  },
  isDroppedAutomatically: isDroppedWithColumn,
};
