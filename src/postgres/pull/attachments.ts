import { visibleName } from "../compile/sql-text.js";
import { routineId } from "../schema/ids.js";
import type { Check, DomainCheck, Policy, Rule, Statistics, Table, Trigger, View } from "../schema/objects.js";
import { type Entry, named, type Options, oneOrList, Reference, SqlText, shortOr, sqlText, unless } from "./code.js";
import type { FieldOf } from "./draft.js";
import { grantsCode } from "./grants.js";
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

function triggerEntry(trigger: Trigger, inventory: Inventory, fieldOf: FieldOf): Entry {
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

function ruleEntry({ name, event, action, firing, comment }: Rule): Entry {
  return [name, { on: event, action: new SqlText(action), firing, comment }];
}

function statisticsEntry(statistics: Statistics, fieldOf: FieldOf): Entry {
  const { name, columns = [], expressions = [], kinds, target, comment } = statistics;
  const on = [...columns.map(fieldOf), ...expressions.map((expression) => new SqlText(expression))];
  return [name, { schema: unless(statistics.schema, statistics.table.schema), on, kinds, target, comment }];
}

/** The options that tables and views share, but for indexes. */
export function attachmentOptions(relation: Table | View, inventory: Inventory, fieldOf: FieldOf): Options {
  const { schema, name } = relation;
  return {
    triggers: named(inventory.partsOf(relation, "trigger").map((one) => triggerEntry(one, inventory, fieldOf))),
    rules: named(inventory.partsOf(relation, "rule").map(ruleEntry)),
    statistics: named(inventory.partsOf(relation, "statistics").map((one) => statisticsEntry(one, fieldOf))),
    grants: grantsCode({ type: "table", schema, name }, relation, inventory, fieldOf),
  };
}
