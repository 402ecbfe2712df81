import type { MaterializedViewOptions, View, ViewOptions } from "../../../model/declarations/views.js";
import { RELATION } from "../../../model/options/option-rules.js";
import {
  anything,
  checkOptions,
  checkValue,
  flag,
  fragment,
  identifier,
  oneOf,
  type Rules,
  record,
  text,
} from "../../../model/options/rules.js";
import { isSql } from "../../../model/sql.js";
import { literalSql } from "../../compile/literals.js";
import { hintsOf, object } from "../../compile/normal-form.js";
import { parameterList, requiredSql } from "../../compile/option-sql.js";
import { eachNamed } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import { nameOf, type Scope } from "../../compile/sql-text.js";
import type { SchemaObject } from "../../schema/objects.js";
import { compileRelationParts } from "../tables/compile-parts.js";

const { indexes, statistics, triggers, rules, ...SHARED } = { ...RELATION, columns: record };
const VIEW: Rules<ViewOptions> = { ...SHARED, triggers, rules, checkOption: oneOf("local", "cascaded") };
const MATERIALIZED: Rules<MaterializedViewOptions> = { ...SHARED, indexes, statistics, withNoData: flag };

export function compileView(declared: View, scope: Scope): SchemaObject[] {
  const { materialized, options } = declared;
  checkOptions(options, materialized ? MATERIALIZED : VIEW);
  checkValue("the query", declared.query, fragment);
  const { schema, name: table } = nameOf(declared, scope);
  const columns = eachNamed("column", (options as ViewOptions).columns, (name, column) => {
    checkOptions(column, materialized ? { comment: text } : { comment: text, default: anything });
    return { name, ...column };
  }).sort((a, b) => (a.name < b.name ? -1 : 1));
  const { check_option: checkOption = options.checkOption, ...parameters } = options.parameters ?? {};
  const view = object("view", {
    schema,
    name: table,
    materialized,
    query: requiredSql(declared.query, scope),
    parameters: parameterList({ ...parameters, ...(checkOption && { check_option: checkOption }) }),
    columnComments: columns.flatMap(({ name, comment }): [string, string][] => (comment ? [[name, comment]] : [])),
    comment: options.comment,
    hints: hintsOf({ withNoData: options.withNoData }),
  });
  const defaults = columns.flatMap(({ name, default: value = null }) => {
    if (value === null) return [];
    return object("default", {
      schema,
      table,
      name,
      expression: isSql(value) ? requiredSql(value, scope) : literalSql(value),
    });
  });
  const relation: Relation = { schema, table, scope, column: viewColumn, ownName: (name) => name };
  return [view, ...defaults, ...compileRelationParts(options, relation)];
}

/** Only the server knows which columns a query has. */
function viewColumn(name: string): string {
  checkValue("a column's name", name, identifier);
  return name;
}
