import type { Operator, OperatorOptions } from "../../../model/declarations/routines.js";
import { functionReference, PLACED, typeReference } from "../../../model/options/option-rules.js";
import {
  checkOptions,
  checkValue,
  either,
  flag,
  fragment,
  type Rule,
  type Rules,
} from "../../../model/options/rules.js";
import { object } from "../../compile/normal-form.js";
import { functionSql, OPERATOR_SYMBOL, operatorSql } from "../../compile/option-sql.js";
import { nameOf, type Scope } from "../../compile/sql-text.js";
import type { SchemaObject } from "../../schema/objects.js";
import { argumentTypeSql } from "../routines/compile.js";

export const operatorReference: Rule = either(OPERATOR_SYMBOL, fragment);

const OPERATOR: Rules<OperatorOptions> = {
  ...PLACED,
  left: typeReference,
  right: typeReference,
  function: functionReference,
  commutator: operatorReference,
  negator: operatorReference,
  restrict: functionReference,
  join: functionReference,
  hashes: flag,
  merges: flag,
};

export function compileOperator(declared: Operator, scope: Scope): SchemaObject[] {
  const { options } = declared;
  checkValue("the symbol", declared.name, OPERATOR_SYMBOL);
  checkOptions(options, OPERATOR, ["right", "function"]);
  const operator = object("operator", {
    ...nameOf(declared, scope),
    left: options.left && argumentTypeSql(options.left, scope),
    right: argumentTypeSql(options.right, scope),
    function: functionSql(options.function, scope) ?? "",
    commutator: operatorSql(options.commutator, scope),
    negator: operatorSql(options.negator, scope),
    restrict: functionSql(options.restrict, scope),
    join: functionSql(options.join, scope),
    hashes: options.hashes,
    merges: options.merges,
    comment: options.comment,
  });
  return [operator];
}
