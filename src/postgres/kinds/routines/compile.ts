import type {
  ArgumentOptions,
  Arguments,
  FunctionOptions,
  ProcedureOptions,
  Routine,
} from "../../../model/declarations/routines.js";
import type { TypeReference } from "../../../model/declarations/types.js";
import { functionReference, grants, PLACED, typeReference } from "../../../model/options/option-rules.js";
import {
  anything,
  checkOptions,
  either,
  flag,
  fragment,
  identifier,
  isRecord,
  list,
  oneOf,
  positive,
  type Rule,
  type Rules,
  record,
  text,
} from "../../../model/options/rules.js";
import type { Grants } from "../../../model/options/table-options.js";
import { within } from "../../../model/problems.js";
import { object, part } from "../../compile/normal-form.js";
import { functionSql, parameterList, valueSql } from "../../compile/option-sql.js";
import { refuse } from "../../compile/refusals.js";
import { nameOf, referenceSql, type Scope, statementsSql } from "../../compile/sql-text.js";
import { withoutEnding } from "../../compile/tokens.js";
import { inputTypes } from "../../schema/ids.js";
import type { Argument, QualifiedName, SchemaObject, Sql } from "../../schema/objects.js";
import { argumentType } from "../../schema/types.js";
import { compileGrants } from "../grants/compile.js";

export const argumentList: Rule = either(list(anything), record);

export const parallel: Rule = oneOf("safe", "restricted", "unsafe");

const ARGUMENT: Rules<ArgumentOptions> = {
  name: identifier,
  type: typeReference,
  mode: oneOf("in", "out", "inout", "variadic"),
  default: anything,
};

const PROCEDURE: Rules<ProcedureOptions> = {
  ...PLACED,
  arguments: argumentList,
  language: identifier,
  body: fragment,
  sqlBody: fragment,
  library: text,
  securityDefiner: flag,
  set: record,
  grants,
};

const FUNCTION: Rules<FunctionOptions> = {
  ...PROCEDURE,
  returns: typeReference,
  volatility: oneOf("immutable", "stable", "volatile"),
  strict: flag,
  leakproof: flag,
  window: flag,
  parallel,
  cost: positive,
  rows: positive,
  support: functionReference,
};

export function argumentTypeSql(type: TypeReference, scope: Scope): Sql {
  return argumentType(referenceSql(type, scope), scope.defaultSchema);
}

export function compileArguments(given: Arguments | undefined, scope: Scope): Argument[] {
  const named = !Array.isArray(given);
  return Object.entries(given ?? []).map(([key, entry], at) =>
    within(`argument ${named ? `"${key}"` : at + 1}`, () => {
      const options = {
        ...(named && { name: key }),
        ...(isRecord(entry) ? entry : { type: entry }),
      } as ArgumentOptions;
      checkOptions(options, ARGUMENT, ["type"]);
      const type = argumentTypeSql(options.type, scope);
      const value = options.default === null ? "NULL" : valueSql(options.default, scope, type);
      return part<Argument>({ name: options.name, type, mode: options.mode !== "in" && options.mode, default: value });
    }),
  );
}

export function routineGrants(given: Grants | undefined, name: QualifiedName, list: Argument[]): SchemaObject[] {
  return compileGrants(given, { type: "routine", ...name, argumentTypes: inputTypes(list) });
}

export function compileRoutine(declared: Routine, scope: Scope): SchemaObject[] {
  const { options, procedure } = declared;
  checkOptions(options, procedure ? PROCEDURE : FUNCTION);
  const { body, sqlBody, library, strict, securityDefiner, leakproof, window, comment } = options;
  const language = options.language?.toLowerCase() ?? "sql";
  const list = compileArguments(options.arguments, scope);
  const hasResult =
    procedure || options.returns !== undefined || list.some(({ mode }) => mode === "out" || mode === "inout");
  refuse(!body === !sqlBody, "it needs a `body` or an `sqlBody`", "Give just one of them.");
  refuse(sqlBody && language !== "sql", "only the language sql has an `sqlBody`", "Use `body`.");
  refuse(!hasResult, 'option "returns" is missing', 'Give a type, such as "void".');
  const name = nameOf(declared, scope);
  const routine = object("routine", {
    ...name,
    procedure,
    language,
    library,
    strict,
    securityDefiner,
    leakproof,
    window,
    comment,
    arguments: list,
    returns: options.returns && referenceSql(options.returns, scope),
    body: body && statementsSql(body, scope),
    sqlBody: sqlBody && withoutEnding(statementsSql(sqlBody, scope)),
    volatility: options.volatility !== "volatile" && options.volatility,
    parallel: options.parallel !== "unsafe" && options.parallel,
    cost: options.cost !== (language === "c" || language === "internal" ? 1 : 100) && options.cost,
    rows: options.rows !== 1000 && options.rows,
    support: functionSql(options.support, scope),
    // PostgreSQL keeps an empty search path as one empty name.
    settings: parameterList(options.set).map((setting) => (setting === "search_path=" ? 'search_path=""' : setting)),
  });
  return [routine, ...routineGrants(options.grants, name, list)];
}
