import { visibleName } from "../../model/sql-text.js";
import { relationId, routineId } from "../../schema/ids.js";
import type { Check, DomainCheck, Policy, Statistics, Table, Trigger, View } from "../../schema/objects.js";
import {
  type Code,
  type Entry,
  named,
  type Options,
  oneOrList,
  Reference,
  SqlText,
  shortOr,
  sqlText,
  unless,
} from "./code.js";
import { grantsCode } from "./grants.js";
import type { FieldOf } from "./indexes.js";
import type { Inventory } from "./inventory.js";

export function checkEntry(check: Check | DomainCheck): Entry {
  const noInherit = check.kind === "check" ? check.noInherit : undefined;
  const options = { notValid: check.notValid, noInherit, comment: check.comment };
  return [check.name, shortOr(new SqlText(check.expression), "expression", options)];
}

export function policyEntry(policy: Policy): Entry {
  const { name, command, roles, restrictive, comment } = policy;
  return [
    name,
    {
      for: command,
      to: roles && oneOrList(roles),
      restrictive,
      using: sqlText(policy.using),
      check: sqlText(policy.check),
      comment,
    },
  ];
}

function triggerCode(trigger: Trigger, inventory: Inventory, fieldOf: FieldOf): Code {
  const { timing, oldTable, newTable, deferrable, from, firing, comment } = trigger;
  const binding = inventory.bindings.get(routineId(trigger.function, []));
  return {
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
}

function statisticsCode(statistics: Statistics, fieldOf: FieldOf): Code {
  const { columns = [], expressions = [], kinds, target, comment } = statistics;
  const on = [...columns.map(fieldOf), ...expressions.map((expression) => new SqlText(expression))];
  return { schema: unless(statistics.schema, statistics.table.schema), on, kinds, target, comment };
}

/** The options that tables and views share, but for indexes. */
export function attachmentOptions(relation: Table | View, inventory: Inventory, fieldOf: FieldOf): Options {
  const { schema, name } = relation;
  const id = relationId(schema, name);
  const rules = inventory
    .partsOf(id, "rule")
    .map(
      ({ name, event, action, firing, comment }): Entry => [
        name,
        { on: event, action: new SqlText(action), firing, comment },
      ],
    );
  return {
    triggers: named(inventory.partsOf(id, "trigger").map((one) => [one.name, triggerCode(one, inventory, fieldOf)])),
    rules: named(rules),
    statistics: named(inventory.partsOf(id, "statistics").map((one) => [one.name, statisticsCode(one, fieldOf)])),
    grants: grantsCode({ type: "table", schema, name }, relation, inventory, fieldOf),
  };
}
