import { listOf } from "../../../model/declaration.js";
import { deferral, functionReference } from "../../../model/options/option-rules.js";
import {
  anything,
  checkOptions,
  either,
  flag,
  fragment,
  identifier,
  list,
  oneOf,
  oneOrMany,
  type Rules,
  text,
  thunk,
} from "../../../model/options/rules.js";
import type { RuleOptions, TriggerOptions } from "../../../model/options/table-options.js";
import { targetModel } from "../../../model/resolve/references.js";
import { object } from "../../compile/normal-form.js";
import { functionName, inDefaultSchema, optionalSql, writtenName } from "../../compile/option-sql.js";
import { refuse } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import { nameOf, statementsSql } from "../../compile/sql-text.js";
import { withoutEnding } from "../../compile/tokens.js";
import type * as Objects from "../../schema/objects.js";

const EVENTS = ["insert", "delete", "update", "truncate"] as const;
const BUILT_IN_TRIGGERS = [
  "suppress_redundant_updates_trigger",
  "tsvector_update_trigger",
  "tsvector_update_trigger_column",
];

const firing = oneOf("disabled", "replica", "always");

const RULE: Rules<RuleOptions> = { on: oneOf("insert", "update", "delete"), action: fragment, firing, comment: text };

const TRIGGER: Rules<TriggerOptions> = {
  timing: oneOf("before", "after", "instead of"),
  on: oneOrMany(oneOf(...EVENTS)),
  fields: list(text),
  forEach: oneOf("row", "statement"),
  when: fragment,
  execute: functionReference,
  arguments: list(anything),
  oldTable: identifier,
  newTable: identifier,
  constraint: flag,
  deferrable: deferral,
  from: either(text, thunk),
  firing,
  comment: text,
};

export function compileTrigger(name: string, options: TriggerOptions, relation: Relation): Objects.Trigger {
  checkOptions(options, TRIGGER, ["timing", "on", "execute"]);
  const { schema, table, scope } = relation;
  const { timing, from, deferrable, oldTable, newTable, firing, comment } = options;
  const events = EVENTS.filter((event) => listOf(options.on).includes(event));
  const forEachRow = options.forEach !== "statement";
  const constraint = options.constraint ?? Boolean(deferrable || from);
  refuse(forEachRow && events.includes("truncate"), "truncate has no rows to fire for", 'Add `forEach: "statement"`.');
  refuse(options.fields && !events.includes("update"), "`fields` is only for update", 'Add "update" to `on`.');
  refuse(
    constraint && (timing !== "after" || !forEachRow),
    "a constraint trigger fires after each row",
    "Change its timing.",
  );
  const called = functionName(options.execute, scope);
  const usualSchema = BUILT_IN_TRIGGERS.includes(called.name) ? "pg_catalog" : scope.defaultSchema;
  return object("trigger", {
    schema,
    table,
    name,
    timing,
    events,
    forEachRow,
    oldTable,
    newTable,
    constraint,
    deferrable,
    firing,
    comment,
    columns: options.fields?.map(relation.column),
    when: optionalSql(options.when, scope),
    function: { schema: called.schema ?? usualSchema, name: called.name },
    arguments: options.arguments?.map(String),
    from:
      typeof from === "string" ? inDefaultSchema(writtenName(from), scope) : from && nameOf(targetModel(from), scope),
  });
}

export function compileRule(name: string, options: RuleOptions, { schema, table, scope }: Relation): Objects.Rule {
  checkOptions(options, RULE, ["on", "action"]);
  const { on: event, firing, comment } = options;
  return object("rule", {
    schema,
    table,
    name,
    event,
    action: withoutEnding(statementsSql(options.action, scope)),
    firing,
    comment,
  });
}
