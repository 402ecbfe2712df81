import { parseName } from "../../core/names.js";
import { isDeclaration } from "../../model/declaration.js";
import type { FunctionReference } from "../../model/declarations/routines.js";
import type { FieldType } from "../../model/fields/field-types.js";
import { checkValue, either, flag, type Rule, text } from "../../model/options/rules.js";
import type { Parameters } from "../../model/options/table-options.js";
import { invalid, shown } from "../../model/problems.js";
import { forced } from "../../model/resolve/references.js";
import { isSql, type SqlFragment } from "../../model/sql.js";
import type { Parameter, QualifiedName, Sql } from "../schema/objects.js";
import { qualifiedName, UNKNOWN_SCHEMA } from "../schema/quote.js";
import { typedLiteral } from "./literals.js";
import { expressionSql, nameOf, type Scope, visibleName } from "./sql-text.js";

export function optionalSql(fragment: SqlFragment | undefined, scope: Scope): Sql | undefined {
  return fragment && requiredSql(fragment, scope);
}

export function requiredSql(fragment: SqlFragment, scope: Scope): Sql {
  const sql = expressionSql(fragment, scope);
  if (sql === "") throw invalid("its SQL is empty", "Write the SQL, or leave the option out.");
  return sql;
}

/** A default or a backfill: SQL, or a value of this type. `null` is none. */
export function valueSql(value: unknown, scope: Scope, type: Sql, fieldType?: FieldType): Sql | undefined {
  if (value === undefined || value === null) return undefined;
  return isSql(value) ? requiredSql(value, scope) : typedLiteral(value, type, fieldType);
}

const NUMBER: Rule = { expected: "a number", accepts: Number.isFinite };
const PARAMETER_NAME: Rule = {
  expected: "letters, digits and underscores, with a dot between the parts",
  accepts: (name) => /^[a-z_][\w$]*(\.[a-z_][\w$]*)*$/i.test(String(name)),
};

export function parameterList(parameters: Parameters | undefined): Parameter[] {
  if (!parameters) return [];
  const list = Object.entries(parameters).map(([name, value]) => {
    checkValue("a parameter's name", name, PARAMETER_NAME);
    checkValue(`parameter "${name}"`, value, either(text, NUMBER, flag));
    return `${name}=${value}`;
  });
  const isToast = (parameter: Parameter): number => Number(parameter.startsWith("toast."));
  return list.sort((a, b) => isToast(a) - isToast(b));
}

interface WrittenName {
  schema?: string;
  name: string;
}

/** Reads a name written as in SQL, with its schema if it has one. */
export function writtenName(name: string): WrittenName {
  const [first, second, third] = parseName(name) ?? [];
  if (first === undefined || third !== undefined || /[;'\0]/.test(name.replace(/"[^"]*"/g, ""))) {
    throw invalid(`${shown(name)} is not a name`, 'Write it as in SQL: name, schema.name or "Odd Name".');
  }
  return second === undefined ? { name: first } : { schema: first, name: second };
}

export function nameSql(name: string): Sql {
  return qualifiedName({ schema: UNKNOWN_SCHEMA, ...writtenName(name) });
}

export function functionName(reference: FunctionReference, scope: Scope): WrittenName {
  const value = forced(reference);
  if (typeof value === "string") return writtenName(value);
  if (isDeclaration(value) && value.kind === "routine") return nameOf(value, scope);
  throw invalid(`it refers to a missing function (found ${shown(value)})`, "Give a storedFunction, or its name.");
}

export function functionSql(reference: FunctionReference | undefined, scope: Scope): Sql | undefined {
  if (reference === undefined) return undefined;
  if (typeof reference === "string") return nameSql(reference);
  return visibleName(inDefaultSchema(functionName(reference, scope), scope), scope);
}

export function inDefaultSchema(name: WrittenName, scope: Scope): QualifiedName {
  return { schema: name.schema ?? scope.defaultSchema, name: name.name };
}

export const OPERATOR_SYMBOL: Rule = {
  expected: "an operator's symbol, such as &&",
  accepts: (value) => typeof value === "string" && /^[-+*/<>=~!@#%^&|`?]{1,63}$/.test(value) && !/--|\/\*/.test(value),
};

export function operatorSql(operator: string | SqlFragment | undefined, scope: Scope): Sql | undefined {
  return typeof operator === "string" ? operator : optionalSql(operator, scope);
}
