import { tidy } from "../../schema/compare.js";
import type { Kind, ObjectOf, Parameter, QualifiedName, SchemaObject, Sql } from "../../schema/objects.js";
import { parseName } from "../../schema/quote.js";
import { isDeclaration } from "../declaration.js";
import type { FieldType } from "../field-types.js";
import { typedLiteral } from "../literals.js";
import { invalid, shown, within } from "../problems.js";
import { forced } from "../resolve/references.js";
import type { FunctionReference } from "../routines.js";
import { checkValue, either, flag, identifier, type Rule, text } from "../rules.js";
import { isSql, type SqlFragment } from "../sql.js";
import { expressionSql, nameOf, type Scope, visibleName } from "../sql-text.js";
import type { Parameters } from "../table-options.js";

/** Attributes before the normal form has left out what is false, null or empty. */
export type Loose<T> = { [Name in keyof T]: T[Name] | (undefined extends T[Name] ? false | null : never) };

/** Lists that stay when they are empty. */
const KEPT: Partial<Record<Kind, string>> = {
  enum: "labels",
  composite: "attributes",
  routine: "arguments",
  aggregate: "arguments",
  grant: "privileges",
  defaultPrivileges: "privileges",
};

/** An object in the normal form. This runs for every column, so it copies only once. */
export function object<K extends Kind>(kind: K, attributes: Loose<Omit<ObjectOf<K>, "kind">>): ObjectOf<K> {
  const given: Record<string, unknown> = attributes;
  const result: Record<string, unknown> = { kind };
  for (const name in given) {
    const value = given[name];
    if (value === undefined || value === null || value === false) continue;
    if (Array.isArray(value) && value.length === 0 && name !== KEPT[kind]) continue;
    // An empty comment is none to PostgreSQL. On the public schema it takes the stock comment away.
    if (name === "comment" && value === "" && !(kind === "schema" && given.name === "public")) continue;
    result[name] = value;
  }
  return result as unknown as ObjectOf<K>;
}

export function part<T>(attributes: Loose<T>): T {
  return tidy(attributes);
}

export function hintsOf(hints: Loose<NonNullable<SchemaObject["hints"]>>): SchemaObject["hints"] {
  const kept = part<NonNullable<SchemaObject["hints"]>>(hints);
  return Object.keys(kept).length > 0 ? kept : undefined;
}

/** The table or view whose parts are being compiled. */
export interface Relation {
  schema: string;
  table: string;
  scope: Scope;
  /** The column of a field. */
  column(field: string): string;
  /** A chosen name that must be unique in the schema, adapted to each of a model's further sources. */
  ownName(name: string | undefined): string | undefined;
}

/** Compiles each entry of a record such as `checks`, whose keys are names. */
export function eachNamed<T, R>(
  what: string,
  entries: Readonly<Record<string, T>> | undefined,
  work: (name: string, entry: T) => R,
): R[] {
  return Object.entries(entries ?? {}).map(([name, entry]) =>
    within(`${what} "${name}"`, () => {
      checkValue("the name", name, identifier);
      return work(name, entry);
    }),
  );
}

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

/** A name written as in SQL, with its schema if it has one. */
export function writtenName(name: string): { schema?: string; name: string } {
  const [first, second, third] = parseName(name) ?? [];
  if (first === undefined || third !== undefined || /[;'\0]/.test(name.replace(/"[^"]*"/g, ""))) {
    throw invalid(`${shown(name)} is not a name`, 'Write it as in SQL: name, schema.name or "Odd Name".');
  }
  return second === undefined ? { name: first } : { schema: first, name: second };
}

export function nameSql(name: string): Sql {
  const written = writtenName(name);
  return visibleName({ schema: "", ...written }, { defaultSchema: "" });
}

export function functionName(reference: FunctionReference, scope: Scope): { schema?: string; name: string } {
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

export function inDefaultSchema(name: { schema?: string; name: string }, scope: Scope): QualifiedName {
  return { schema: name.schema ?? scope.defaultSchema, name: name.name };
}

export const OPERATOR_SYMBOL: Rule = {
  expected: "an operator's symbol, such as &&",
  accepts: (value) => typeof value === "string" && /^[-+*/<>=~!@#%^&|`?]{1,63}$/.test(value) && !/--|\/\*/.test(value),
};

export function operatorSql(operator: string | SqlFragment | undefined, scope: Scope): Sql | undefined {
  return typeof operator === "string" ? operator : optionalSql(operator, scope);
}

export function refuse(impossible: unknown, message: string, hint: string): void {
  if (impossible) throw invalid(message, hint);
}

export function refuseRepeats(what: string, names: readonly string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    refuse(seen.has(name), `${what} ${shown(name)} is there twice`, "Remove one, or give it another name.");
    seen.add(name);
  }
}
