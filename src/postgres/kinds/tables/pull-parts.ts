import { named, type Options } from "../../../model/source/code.js";
import type { FieldOf } from "../../pull/draft.js";
import type { Inventory } from "../../pull/inventory.js";
import type { Table, View } from "../../schema/objects.js";
import { grantsCode } from "../grants/pull.js";
import { statisticsEntry } from "../statistics/pull.js";
import { ruleEntry, triggerEntry } from "../triggers/pull.js";

/** The options that tables and views share, except indexes. */
export function relationPartOptions(relation: Table | View, inventory: Inventory, fieldOf: FieldOf): Options {
  const { schema, name } = relation;
  return {
    triggers: named(inventory.partsOf(relation, "trigger").map((one) => triggerEntry(one, inventory, fieldOf))),
    rules: named(inventory.partsOf(relation, "rule").map(ruleEntry)),
    statistics: named(inventory.partsOf(relation, "statistics").map((one) => statisticsEntry(one, fieldOf))),
    grants: grantsCode({ type: "table", schema, name }, relation, inventory, fieldOf),
  };
}
