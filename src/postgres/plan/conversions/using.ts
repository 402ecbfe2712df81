/*
 * The result of a `using` expression must still be converted to the column's new type. Only the server knows the
 * result's type, so the SQL tests it with `pg_typeof`. If it is text or the column's old type, the SQL applies the
 * usual `Conversion`. Any other type gets a plain cast.
 */
import type { Sql } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import { typeText, userTypeName } from "../../schema/types.js";
import type { Context } from "../context.js";
import { Conversion, finalCastLosses } from "./conversion.js";
import type { ValueLoss } from "./transform.js";
import { isString, underlying, unlimited, type ValueType } from "./value-type.js";

interface LikelyType {
  /** SQL that is true if the value has this type. */
  matches(value: Sql): Sql;
  /** Casts the value to this type through text, so that the SQL is valid whatever type the value really has. */
  read(value: Sql): Sql;
  conversion: Conversion;
}

function likelyType(type: ValueType, toType: Sql, context: Context): LikelyType {
  const bases = isString(type) ? ["text", "varchar", "bpchar"] : [type.base];
  const names = bases.map((base) => `${quoteText(typeText({ ...type, base }))}::regtype`);
  return {
    matches: (value) => `pg_typeof(${value}) IN (${names.join(", ")})`,
    // The server evaluates a constant's cast while planning, even in a `CASE` branch that is not taken, and the cast
    // could fail. `format('')` is not immutable, so it delays the cast until `pg_typeof` has matched.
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
  // A result that already has the new type needs no conversion. A user-defined new type gets only the plain cast.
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

/** The losses from converting the result of a `using` expression to the new type. */
export function resultLosses(fromType: Sql, toType: Sql, context: Context): ValueLoss[] {
  const byType = likelyTypes(fromType, toType, context).flatMap(({ matches, read, conversion }) =>
    conversion.losses.map(({ harm, condition }) => ({
      harm,
      condition: (value: Sql) => `CASE WHEN ${matches(value)} THEN ${condition(read(value))} END`,
    })),
  );
  return [...finalCastLosses(toType, context), ...byType];
}
