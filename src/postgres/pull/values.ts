import { parseName } from "../../core/names.js";
import type { FieldType } from "../../model/fields/field-types.js";
import { type Code, Entries, type Options, SqlText } from "../../model/source/code.js";
import { typedLiteral } from "../compile/literals.js";
import { tokensOf } from "../compile/tokens.js";
import type { Parameter, SequenceOptions, Sql } from "../schema/objects.js";
import { quoteName } from "../schema/quote.js";
import { chosenSequenceOptions } from "../schema/sequences.js";

/** The text as a number if JavaScript would print that number identically, or else the text itself. */
export function numberOrText(text: string): number | string {
  const number = Number(text);
  return String(number) === text && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : text;
}

/** The text of a string literal, as `quoteText` or PostgreSQL writes it. */
export function unquoted(literal: string): string {
  const text = literal.slice(literal.indexOf("'") + 1, -1).replaceAll("''", "'");
  return literal.startsWith("E") ? text.replaceAll("\\\\", "\\") : text;
}

export function parametersCode(parameters: readonly Parameter[] | undefined): Entries | undefined {
  if (!parameters?.length) return undefined;
  return new Entries(
    parameters.map((parameter) => {
      const value = parameter.slice(parameter.indexOf("=") + 1);
      const isFlag = value === "true" || value === "false";
      return [parameter.slice(0, parameter.indexOf("=")), isFlag ? value === "true" : numberOrText(value)];
    }),
  );
}

export function sequenceOptionsCode(type: string, options: SequenceOptions): Options {
  const chosen = Object.entries(chosenSequenceOptions(type, options));
  return Object.fromEntries(chosen.map(([name, value]) => [name, value === true ? value : numberOrText(value)]));
}

export function collationCode(collation: Sql | undefined): Code | undefined {
  if (collation === undefined) return undefined;
  const [name = "default"] = parseName(collation) ?? [];
  return name !== "default" && quoteName(name) === collation ? name : new SqlText(collation);
}

/** A plain or qualified name becomes a string. Any other text becomes an `sql` fragment. */
export function nameCode(name: Sql | undefined): Code | undefined {
  return name === undefined || parseName(name)?.map(quoteName).join(".") === name ? name : new SqlText(name);
}

export function operatorCode(operator: Sql | undefined): Code | undefined {
  return operator?.startsWith("OPERATOR(") ? new SqlText(operator) : operator;
}

/** Guesses the JavaScript value of a printed default. `defaultCode` checks the guess. */
function guessValue(expression: Sql, type: FieldType): Code | undefined {
  const [first] = tokensOf(expression);
  const text = first?.kind === "string" ? unquoted(first.text) : expression;
  switch (type.base) {
    case "boolean":
      return text === "true";
    case "smallint":
    case "integer":
    case "float":
    case "real":
      return Number.isFinite(Number(text)) ? Number(text) : undefined;
    case "bigint":
    case "decimal":
      return numberOrText(text);
    case "json":
    case "jsonb":
      return text === "[]" ? [] : {};
    case "array": {
      const items = text === "{}" ? [] : text.slice(1, -1).split(",");
      const values = items.map((item) => guessValue(item, type.of));
      return values.every((value) => value !== undefined) ? values : undefined;
    }
    default:
      return type.base === "binary" ? undefined : text;
  }
}

/** A default as a plain value, where that compiles to exactly the same SQL. */
export function defaultCode(expression: Sql, type: Sql, fieldType: FieldType): Code {
  const value = guessValue(expression, fieldType);
  try {
    if (value !== undefined && typedLiteral(value, type, fieldType) === expression) return value;
  } catch {
    // The guess does not fit the field, so the default stays SQL.
  }
  return new SqlText(expression);
}
