import { PLACED, statisticsTarget } from "../../model/option-rules.js";
import { within } from "../../model/problems.js";
import { checkOptions, either, fragment, list, oneOf, type Rules, text } from "../../model/rules.js";
import { isSql } from "../../model/sql.js";
import type { RelationOptions, StatisticsOptions } from "../../model/table-options.js";
import type * as Objects from "../schema/objects.js";
import { compileGrants } from "./grants.js";
import { compileIndex } from "./indexes.js";
import { object } from "./normal-form.js";
import { requiredSql } from "./option-sql.js";
import { eachNamed, refuse } from "./refusals.js";
import type { Relation } from "./relation.js";
import { schemaName } from "./sql-text.js";
import { compileRule, compileTrigger } from "./triggers.js";

const STATISTICS_KINDS = ["dependencies", "mcv", "ndistinct"] as const;

const STATISTICS: Rules<StatisticsOptions> = {
  ...PLACED,
  on: list(either(text, fragment)),
  kinds: list(oneOf(...STATISTICS_KINDS)),
  target: statisticsTarget,
};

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
