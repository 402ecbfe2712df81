import type { RelationOptions } from "../../../model/options/table-options.js";
import { within } from "../../../model/problems.js";
import { eachNamed } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import type * as Objects from "../../schema/objects.js";
import { compileGrants } from "../grants/compile.js";
import { compileIndex } from "../indexes/compile.js";
import { compileStatistics } from "../statistics/compile.js";
import { compileRule, compileTrigger } from "../triggers/compile.js";

/** The parts that both tables and views can have. */
export function compileRelationParts(options: RelationOptions, relation: Relation): Objects.SchemaObject[] {
  return [
    ...(options.indexes ?? []).map((index, at) => within(`index ${at + 1}`, () => compileIndex(index, relation))),
    ...eachNamed("trigger", options.triggers, (name, trigger) => compileTrigger(name, trigger, relation)),
    ...eachNamed("rule", options.rules, (name, rule) => compileRule(name, rule, relation)),
    ...eachNamed("statistics", options.statistics, (name, given) => compileStatistics(name, given, relation)),
    ...compileGrants(options.grants, { type: "table", schema: relation.schema, name: relation.table }, relation.column),
  ];
}
