import { groupBy } from "../../../core/lists.js";
import { tableOf } from "../../plan/lookup.js";
import { topLevelIdOf } from "../../schema/ids.js";
import type { Column, QualifiedName } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";
import { takesBackfillTrigger } from "../merge/columns.js";
import type { Merge } from "../merge/merge.js";
import { BACKFILL_TRIGGER } from "./names.js";
import { assign, beforeRow, triggerFunction } from "./trigger-function.js";

function fillLine({ name, table, hints }: Column): string {
  const fill = assign(name, `(${hints?.backfill}\n)`, table);
  return `IF num_nulls(NEW.${quoteName(name)}) = 1 THEN ${fill} END IF;`;
}

function addToTable(table: QualifiedName, columns: Column[], merge: Merge): void {
  const { defaultSchema } = merge.inputs;
  const routine = triggerFunction(table, { purpose: "values", lines: columns.map(fillLine), defaultSchema });
  const trigger = beforeRow(table, BACKFILL_TRIGGER, routine);
  merge.put(routine);
  // The arguments tell the planner which columns the trigger has to come with.
  merge.put({ ...trigger, events: ["insert"], arguments: columns.map(({ name }) => name) });
}

/** Gives the rows that old code inserts the `backfill` of each new, required column. */
export function addBackfillTriggers(merge: Merge): void {
  const added = merge.forms("column").flatMap(({ old, wanted }) => (old ? [] : wanted));
  const filled = added.filter((column) => takesBackfillTrigger(column, merge));
  for (const columns of groupBy(filled, topLevelIdOf).values()) {
    const [first] = columns;
    if (first) addToTable(tableOf(first), columns, merge);
  }
}
