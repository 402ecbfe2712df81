import type {
  Aggregate,
  AggregateOptions,
  FunctionReference,
  OperatorReference,
} from "../../../model/declarations/routines.js";
import type { TypeReference } from "../../../model/declarations/types.js";
import { functionReference, grants, PLACED, typeReference } from "../../../model/options/option-rules.js";
import { anything, checkOptions, flag, integer, oneOf, type Rules } from "../../../model/options/rules.js";
import { object, part } from "../../compile/normal-form.js";
import { functionSql, operatorSql } from "../../compile/option-sql.js";
import { nameOf, type Scope } from "../../compile/sql-text.js";
import type { SchemaObject, Sql } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import { operatorReference } from "../operators/compile.js";
import { argumentList, argumentTypeSql, compileArguments, parallel, routineGrants } from "../routines/compile.js";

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

/** The suffix of an option's name says what type it has. Returns `false` for an option that has its default value. */
function optionSql(name: string, value: unknown, scope: Scope): Sql | boolean | undefined {
  if (value === undefined || value === null) return undefined;
  if (name.endsWith("initcond")) return quoteText(String(value));
  if (name.endsWith("func")) return functionSql(value as FunctionReference, scope);
  if (name.endsWith("type")) return argumentTypeSql(value as TypeReference, scope);
  if (name === "sortop") return operatorSql(value as OperatorReference, scope);
  if (typeof value === "boolean") return value;
  const isDefault = value === 0 || value === "unsafe";
  return !isDefault && String(value);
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
