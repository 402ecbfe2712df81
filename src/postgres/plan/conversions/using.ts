/*
 * The result of a `using` expression still has to become the new type. Only the server knows the result's own type, so
 * the SQL asks for it, and converts by the usual rules where it is one of the likely two: text, or the old type.
 */
import type { Sql } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import { typeText, userTypeName } from "../../schema/types.js";
import type { Context } from "../context.js";
import { Conversion, finalCastLosses } from "./conversion.js";
import type { ValueLoss } from "./transform.js";
import { isString, underlying, unlimited, type ValueType } from "./value-type.js";

interface LikelyType {
  /** A condition: the value has this type. */
  matches(value: Sql): Sql;
  /** The value as this type. It goes through text, so that it parses whatever type the value has. */
  read(value: Sql): Sql;
  conversion: Conversion;
}

function likelyType(type: ValueType, toType: Sql, context: Context): LikelyType {
  const bases = isString(type) ? ["text", "varchar", "bpchar"] : [type.base];
  const names = bases.map((base) => `${quoteText(typeText({ ...type, base }))}::regtype`);
  return {
    matches: (value) => `pg_typeof(${value}) IN (${names.join(", ")})`,
    // `format` is not immutable, so the server does not cast a constant before it has looked at its type.
    read: (value) => `(${value}::text || format(''))::${typeText(type)}`,
    conversion: new Conversion(typeText(type), toType, context),
  };
}

function likelyTypes(fromType: Sql, toType: Sql, context: Context): LikelyType[] {
  const [from, to] = [underlying(fromType, context.from, context), underlying(toType, context.to, context)];
  const old = unlimited(from);
  const text = { ...old, base: "text", array: to.array, definition: undefined };
  const isBuiltIn = userTypeName(old.base, context.facts.defaultSchema) === undefined;
  const types = isBuiltIn && typeText(old) !== typeText(text) ? [text, old] : [text];
  // An expression that gives the new type has said all there is to say.
  const others = types.filter((type) => typeText(type) !== typeText(unlimited(to)) && !to.definition);
  return others.map((type) => likelyType(type, toType, context));
}

export function convertedResult(using: Sql, fromType: Sql, toType: Sql, context: Context): Sql {
  const value = `(${using})`;
  const cases = likelyTypes(fromType, toType, context)
    .filter(({ conversion }) => !conversion.isPlainCast && !conversion.hasSubquery)
    .map(({ matches, read, conversion }) => `WHEN ${matches(value)} THEN ${conversion.of(read(value))}`);
  return cases.length === 0 ? `${value}::${toType}` : `CASE ${cases.join(" ")} ELSE ${value}::${toType} END`;
}

/** What becoming the new type would do to a result. */
export function resultLosses(fromType: Sql, toType: Sql, context: Context): ValueLoss[] {
  const byType = likelyTypes(fromType, toType, context).flatMap(({ matches, read, conversion }) =>
    conversion.losses.map(({ harm, condition }) => ({
      harm,
      condition: (value: Sql) => `CASE WHEN ${matches(value)} THEN ${condition(read(value))} END`,
    })),
  );
  return [...finalCastLosses(toType, context), ...byType];
}
