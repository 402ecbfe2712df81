import type { Context } from "../../plan/context.js";
import { presentRows, reversalOf } from "../../plan/data/future-rows.js";
import { tableOf } from "../../plan/lookup.js";
import type { Statement } from "../../plan/statements/statement.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Column } from "../../schema/objects.js";
import { quoteName, tableName } from "../../schema/quote.js";
import { sourceOf, type Timing, writtenSince } from "./values.js";

/** Whether the plan undoes a `using` that has no `reverse`, so that only the rows in the trash can be converted back. */
export function lacksReverse(column: Column, context: Context): boolean {
  const reversal = reversalOf(column, context);
  return reversal !== undefined && reversal.reverse === undefined && sourceOf(column, "values", context) !== undefined;
}

/** Refuses the statement if it `lacksReverse` and other rows have a value. No `--allow` lifts that: a cast would change their meaning. */
export function withReverseCheck(statement: Statement, column: Column, context: Context): Statement {
  if (!lacksReverse(column, context)) return statement;
  const object = nameInId(idOf(context.current(column)));
  const condition = (timing: Timing): string =>
    `WHERE num_nonnulls(${quoteName(column.name)}) = 1 AND ${writtenSince(column, context, timing)}`;
  const complaint = `of ${tableName(column)} got their ${quoteName(column.name)} after its \`using\`, which has no \`reverse\` to convert them back`;
  const hint = `Give the opposite of the \`using\` with --reverse '${object}=SQL', or delete those rows first.`;
  const query = `SELECT * FROM ${presentRows(tableOf(column), context)} ${condition("before the plan")}`;
  const guard = { table: tableOf(column), query: `SELECT FROM ${tableName(column)} ${condition("in the plan")}` };
  return {
    ...statement,
    checks: [{ object, query, complaint, hint }],
    loss: { object, message: `Rows ${complaint}`, guard, isGuardOnly: true, remedy: hint },
  };
}
