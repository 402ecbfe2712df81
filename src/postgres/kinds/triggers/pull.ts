import { type Entry, oneOrList, Reference, SqlText, sqlText } from "../../../model/source/code.js";
import { visibleName } from "../../compile/sql-text.js";
import type { FieldOf } from "../../pull/draft.js";
import type { Inventory } from "../../pull/inventory.js";
import { routineId } from "../../schema/ids.js";
import type { Rule, Trigger } from "../../schema/objects.js";

export function triggerEntry(trigger: Trigger, inventory: Inventory, fieldOf: FieldOf): Entry {
  const { timing, oldTable, newTable, deferrable, from, firing, comment } = trigger;
  const binding = inventory.bindings.get(routineId(trigger.function, []));
  const options = {
    timing,
    on: oneOrList(trigger.events),
    fields: trigger.columns?.map(fieldOf),
    forEach: trigger.forEachRow ? undefined : "statement",
    when: sqlText(trigger.when),
    execute: binding ? new Reference(binding) : visibleName(trigger.function, inventory.server),
    arguments: trigger.arguments,
    oldTable,
    newTable,
    constraint: trigger.constraint,
    deferrable,
    from: from && visibleName(from, inventory.server),
    firing,
    comment,
  };
  return [trigger.name, options];
}

export function ruleEntry({ name, event, action, firing, comment }: Rule): Entry {
  return [name, { on: event, action: new SqlText(action), firing, comment }];
}
