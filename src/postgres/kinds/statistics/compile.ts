import { PLACED, statisticsTarget } from "../../../model/options/option-rules.js";
import { checkOptions, either, fragment, list, oneOf, type Rules, text } from "../../../model/options/rules.js";
import type { StatisticsOptions } from "../../../model/options/table-options.js";
import { isSql } from "../../../model/sql.js";
import { object } from "../../compile/normal-form.js";
import { requiredSql } from "../../compile/option-sql.js";
import { refuse } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import { schemaName } from "../../compile/sql-text.js";
import type * as Objects from "../../schema/objects.js";

const STATISTICS_KINDS = ["dependencies", "mcv", "ndistinct"] as const;

const STATISTICS: Rules<StatisticsOptions> = {
  ...PLACED,
  on: list(either(text, fragment)),
  kinds: list(oneOf(...STATISTICS_KINDS)),
  target: statisticsTarget,
};

export function compileStatistics(name: string, options: StatisticsOptions, relation: Relation): Objects.Statistics {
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
