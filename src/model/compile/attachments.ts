import type * as Objects from "../../schema/objects.js";
import { listOf } from "../declaration.js";
import { deferral, functionReference, PLACED, statisticsTarget } from "../option-rules.js";
import { within } from "../problems.js";
import { targetModel } from "../resolve/references.js";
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
} from "../rules.js";
import { isSql, type SqlFragment } from "../sql.js";
import { nameOf, schemaName, statementsSql } from "../sql-text.js";
import type {
  CheckOptions,
  PolicyOptions,
  RelationOptions,
  RuleOptions,
  StatisticsOptions,
  TriggerOptions,
} from "../table-options.js";
import { withoutEnding } from "../tokens.js";
import {
  eachNamed,
  functionName,
  inDefaultSchema,
  object,
  optionalSql,
  type Relation,
  refuse,
  requiredSql,
  writtenName,
} from "./context.js";
import { compileGrants } from "./grants.js";
import { compileIndex } from "./indexes.js";

const EVENTS = ["insert", "delete", "update", "truncate"] as const;
const STATISTICS_KINDS = ["dependencies", "mcv", "ndistinct"] as const;
const BUILT_IN_TRIGGERS = [
  "suppress_redundant_updates_trigger",
  "tsvector_update_trigger",
  "tsvector_update_trigger_column",
];
const firing = oneOf("disabled", "replica", "always");

export const CHECK: Rules<CheckOptions> = { expression: fragment, notValid: flag, noInherit: flag, comment: text };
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

const POLICY: Rules<PolicyOptions> = {
  for: oneOf("all", "select", "insert", "update", "delete"),
  to: oneOrMany(identifier),
  restrictive: flag,
  using: fragment,
  check: fragment,
  comment: text,
};

const STATISTICS: Rules<StatisticsOptions> = {
  ...PLACED,
  on: list(either(text, fragment)),
  kinds: list(oneOf(...STATISTICS_KINDS)),
  target: statisticsTarget,
};

export function compileCheck(
  name: string,
  given: SqlFragment | CheckOptions,
  { schema, table, scope }: Relation,
): Objects.Check {
  const options = isSql(given) ? { expression: given } : given;
  refuse(typeof options === "string", "it is a string", "Write it as sql`...`.");
  checkOptions(options, CHECK, ["expression"]);
  return object("check", { schema, table, name, ...options, expression: requiredSql(options.expression, scope) });
}

export function compilePolicy(
  name: string,
  options: PolicyOptions,
  { schema, table, scope }: Relation,
): Objects.Policy {
  checkOptions(options, POLICY);
  const command = options.for;
  refuse(command === "insert" && options.using, "a policy for insert has no `using`", "Use `check`.");
  refuse(
    (command === "select" || command === "delete") && options.check,
    `a policy for ${command} has no \`check\``,
    "Use `using`.",
  );
  const roles = listOf(options.to);
  return object("policy", {
    schema,
    table,
    name,
    command: command !== "all" && command,
    restrictive: options.restrictive,
    roles: !roles.includes("public") && [...roles],
    using: optionalSql(options.using, scope),
    check: optionalSql(options.check, scope),
    comment: options.comment,
  });
}

function compileTrigger(name: string, options: TriggerOptions, relation: Relation): Objects.Trigger {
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

function compileRule(name: string, options: RuleOptions, { schema, table, scope }: Relation): Objects.Rule {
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

function compileStatistics(name: string, options: StatisticsOptions, relation: Relation): Objects.Statistics {
  checkOptions(options, STATISTICS, ["on"]);
  const { scope } = relation;
  const columns = options.on.filter((key) => typeof key === "string").map(relation.column);
  const expressions = options.on.filter(isSql).map((key) => requiredSql(key, scope));
  refuse(
    columns.length < 2 && expressions.length === 0,
    "statistics need two fields, or an expression",
    "Add to `on`.",
  );
  const kinds = STATISTICS_KINDS.filter((kind) => options.kinds?.includes(kind));
  return object("statistics", {
    schema: schemaName(options.schema ?? relation.schema, scope),
    name: relation.ownName(name) ?? name,
    table: { schema: relation.schema, name: relation.table },
    columns: columns.sort(),
    expressions,
    kinds: kinds.length < STATISTICS_KINDS.length && kinds,
    target: options.target,
    comment: options.comment,
  });
}

/** What hangs on tables and views alike. */
export function compileAttachments(options: RelationOptions, relation: Relation): Objects.SchemaObject[] {
  return [
    ...(options.indexes ?? []).map((index, at) => within(`index ${at + 1}`, () => compileIndex(index, relation))),
    ...eachNamed("trigger", options.triggers, (name, trigger) => compileTrigger(name, trigger, relation)),
    ...eachNamed("rule", options.rules, (name, rule) => compileRule(name, rule, relation)),
    ...eachNamed("statistics", options.statistics, (name, given) => compileStatistics(name, given, relation)),
    ...compileGrants(options.grants, { type: "table", schema: relation.schema, name: relation.table }, relation.column),
  ];
}
