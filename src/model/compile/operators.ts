import type { SchemaObject, Sql } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import { functionReference, grants, PLACED, typeReference } from "../option-rules.js";
import type {
  Aggregate,
  AggregateOptions,
  FunctionReference,
  Operator,
  OperatorOptions,
  OperatorReference,
} from "../routines.js";
import { anything, checkOptions, checkValue, either, flag, fragment, integer, oneOf, type Rules } from "../rules.js";
import { nameOf, type Scope } from "../sql-text.js";
import type { TypeReference } from "../types.js";
import { functionSql, OPERATOR_SYMBOL, object, operatorSql, part } from "./context.js";
import { argumentList, argumentTypeSql, compileArguments, parallel, routineGrants } from "./routines.js";

const operatorReference = either(OPERATOR_SYMBOL, fragment);
const modify = oneOf("read_only", "shareable", "read_write");
const space = integer(0, 2 ** 31 - 1);

const AGGREGATE: Rules<AggregateOptions> = {
  ...PLACED,
  grants,
  parallel,
  arguments: argumentList,
  directArguments: integer(0, 100),
  hypothetical: flag,
  sfunc: functionReference,
  stype: typeReference,
  sspace: space,
  initcond: anything,
  sortop: operatorReference,
  finalfunc: functionReference,
  finalfunc_extra: flag,
  finalfunc_modify: modify,
  combinefunc: functionReference,
  serialfunc: functionReference,
  deserialfunc: functionReference,
  msfunc: functionReference,
  minvfunc: functionReference,
  mstype: typeReference,
  msspace: space,
  mfinalfunc: functionReference,
  mfinalfunc_extra: flag,
  mfinalfunc_modify: modify,
  minitcond: anything,
};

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

function optionSql(name: string, value: unknown, scope: Scope): Sql | boolean | undefined {
  if (value === undefined || value === null) return undefined;
  if (name.endsWith("initcond")) return quoteText(String(value));
  if (name.endsWith("func")) return functionSql(value as FunctionReference, scope);
  if (name.endsWith("type")) return argumentTypeSql(value as TypeReference, scope);
  if (name === "sortop") return operatorSql(value as OperatorReference, scope);
  return typeof value === "boolean" ? value : value !== 0 && value !== "unsafe" && String(value);
}

export function compileAggregate(declared: Aggregate, scope: Scope): SchemaObject[] {
  checkOptions(declared.options, AGGREGATE, ["sfunc", "stype"]);
  const { schema: _, comment, grants: given, arguments: inputs, directArguments, ...rest } = declared.options;
  const usualModify = directArguments === undefined ? "read_only" : "read_write";
  const chosen = Object.entries(rest).filter(([option, value]) => !option.endsWith("modify") || value !== usualModify);
  const options = part(Object.fromEntries(chosen.map(([option, value]) => [option, optionSql(option, value, scope)])));
  const name = nameOf(declared, scope);
  const list = compileArguments(inputs, scope);
  return [
    object("aggregate", {
      ...name,
      arguments: list,
      directArguments,
      options: options as Record<string, Sql | true>,
      comment,
    }),
    ...routineGrants(given, name, list),
  ];
}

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
