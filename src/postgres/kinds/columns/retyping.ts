import { droppedColumns } from "../../online/filling.js";
import type { Context } from "../../plan/context.js";
import { changesCatalogOnly } from "../../plan/conversions/casts.js";
import { Conversion } from "../../plan/conversions/conversion.js";
import type { ValueLoss } from "../../plan/conversions/transform.js";
import { convertedResult, resultLosses } from "../../plan/conversions/using.js";
import { presentRows, usingOf } from "../../plan/data/future-rows.js";
import { tableOf } from "../../plan/lookup.js";
import { alterColumn, words } from "../../plan/statements/sql.js";
import { type Loss, milestone, type Statement } from "../../plan/statements/statement.js";
import { doBlock } from "../../schema/blocks.js";
import { idOf, nameInId, typeId } from "../../schema/ids.js";
import type { Column, Sql } from "../../schema/objects.js";
import { quoteBody, quoteName, tableName } from "../../schema/quote.js";
import { typeParts, userTypeName } from "../../schema/types.js";
import { formerOr, lookupFunction, rowsToConvert } from "../../trash/restore/conversions.js";
import { lacksReverse, withReverseCheck } from "../../trash/restore/reverse.js";
import { formerValue, reading, sourceOf, writtenSince } from "../../trash/restore/values.js";
import { columnsOf } from "../indexes/columns.js";
import { conversionChecks } from "./data-checks.js";
import { typeClause } from "./definition.js";

/** Whether the plan drops the column's type, even if it creates another type with the same name. */
export function losesType(column: Column, context: Context): boolean {
  const name = userTypeName(column.type, context.facts.defaultSchema);
  if (!name) return false;
  const id = typeId(name.schema, name.name);
  return (
    context.isRemoved(id) ||
    context.dependencies.ofOld(column).some((dependency) => context.renamedUntilDropped.has(dependency))
  );
}

export function keepsBaseType(from: Column, to: Column, context: Context): boolean {
  const [before, after] = [typeParts(from.type), typeParts(to.type)];
  return before.base === after.base && before.array === after.array && !losesType(from, context);
}

/** The harms that the conversion can do, and the value that they are tested on. */
function possibleLosses(from: Column, to: Column, context: Context): { losses: ValueLoss[]; value: Sql } {
  const using = usingOf(from, to, context);
  if (using) return { losses: resultLosses(from.type, to.type, context), value: `(${using})` };
  return { losses: new Conversion(from.type, to.type, context).losses, value: quoteName(to.name) };
}

/** The guard of `retypeStatement`, as a condition on one row. */
export function lossCondition(from: Column, to: Column, context: Context): Sql | undefined {
  const isNew = writtenSince(from, context, "in the plan");
  if (lacksReverse(from, context)) return `num_nonnulls(${quoteName(from.name)}) = 1 AND ${isNew}`;
  const { losses, value } = possibleLosses(from, to, context);
  if (losses.length === 0) return undefined;
  const condition = losses.map((loss) => `(${loss.condition(value)})`).join(" OR ");
  return isNew ? `CASE WHEN ${isNew} THEN ${condition} END` : condition;
}

/** The values that converting a column to its new type would truncate, round, pad or shift. */
export function conversionLoss(from: Column, to: Column, context: Context): Loss | undefined {
  const { losses, value } = possibleLosses(from, to, context);
  if (losses.length === 0 || lacksReverse(from, context)) return undefined;
  const losingRows = (rows: Sql): Sql => {
    const conditions = losses.map(({ condition, onlyWith }) =>
      words(`(${condition(value)})`, onlyWith && `AND EXISTS (SELECT FROM ${rows} WHERE ${onlyWith(value)})`),
    );
    return `${rows} WHERE ${conditions.join(" OR ")}`;
  };
  const harms = [...new Set(losses.map((loss) => loss.harm))].join(", or ");
  const object = nameInId(idOf(to));
  return {
    object,
    message: `Changing ${object} from ${from.type} to ${to.type} ${harms}`,
    query: `SELECT * FROM ${losingRows(rowsToConvert(presentRows(tableOf(from), context), from, context, "before the plan"))}`,
    guard: {
      table: tableOf(to),
      query: `SELECT FROM ${losingRows(rowsToConvert(tableName(to), from, context, "in the plan"))}`,
    },
  };
}

function byUsingOrRule(from: Column, to: Column, context: Context): Sql {
  const using = usingOf(from, to, context);
  if (using) return convertedResult(using, from.type, to.type, context);
  return new Conversion(from.type, to.type, context).of(quoteName(to.name));
}

/** A column's value in its new type. Where the plan takes a conversion back, that may come from the trash. */
export function convertedValue(from: Column, to: Column, context: Context): Sql {
  const [former, converted] = [formerValue(from, context, "in the plan"), byUsingOrRule(from, to, context)];
  return former ? formerOr(former, converted, from, to.type, context) : converted;
}

function isIndexed(column: Column, context: Context): boolean {
  const indexes = context.from.partsOf(tableOf(column), "index", "key", "exclusion");
  return indexes.some((index) => columnsOf(index).includes(column.name));
}

/** A `using` expression reads the old values of other columns, so it does not wait for changes to those columns. */
const isNoColumn = (id: string): boolean => !id.startsWith("column:");

/** The ids of the types and routines that a column's conversion uses. */
export function usedByConversion(from: Column, to: Column, context: Context): string[] {
  const using = usingOf(from, to, context);
  const called = using ? context.dependencies.reachedFrom(context.dependencies.ofExpression(using, tableOf(to))) : [];
  return [milestone.extensions, ...context.dependencies.namedTypes(to), ...called.filter(isNoColumn)];
}

const CONVERT_FUNCTION = "pg_temp.moult_convert";

/** `USING` allows no subquery, so whatever has one is wrapped in a temporary function. */
function convertingSql(from: Column, to: Column, conversion: Conversion, context: Context): Sql {
  const functions: { name: Sql; definition: Sql }[] = [];
  let value = byUsingOrRule(from, to, context);
  if (conversion.hasSubquery && !usingOf(from, to, context)) {
    // The old type may have been renamed by now, so the function does not name it.
    const definition = `(anyelement) RETURNS ${to.type} LANGUAGE sql AS ${quoteBody(`SELECT ${conversion.of("$1")}`)}`;
    functions.push({ name: CONVERT_FUNCTION, definition });
    value = `${CONVERT_FUNCTION}(${quoteName(to.name)})`;
  }
  const source = sourceOf(from, "values", context);
  if (source) {
    const lookup = lookupFunction(source, from, context);
    functions.push(lookup);
    value = formerOr(lookup.call, value, from, to.type, context);
  }
  const { sql } = alterColumn(to, `TYPE ${typeClause(to)} USING ${value}`);
  if (functions.length === 0) return sql;
  const creations = functions.map(({ name, definition }) => `CREATE FUNCTION ${name}${definition}`);
  return doBlock([...creations, sql, `DROP FUNCTION ${functions.map(({ name }) => name).join(", ")}`]);
}

function convertStatement(from: Column, to: Column, context: Context): Statement {
  const object = nameInId(idOf(to));
  const using = usingOf(from, to, context);
  const conversion = new Conversion(from.type, to.type, context);
  const stale = !using && to.hints?.using;
  return {
    sql: convertingSql(from, to, conversion, context),
    lock: { table: tableOf(to), mode: "ACCESS EXCLUSIVE" },
    slow: { object, work: "rewrites" },
    writesRows: conversion.to.definition ? true : undefined,
    checks: using ? [] : conversionChecks(from, to, conversion, context),
    loss: conversionLoss(from, to, context),
    overwrites: [{ how: "convert", from, to, value: convertedValue(from, to, context) }],
    releases: using ? droppedColumns(to, context) : [],
    weaklyDependsOn: using ? usedByConversion(from, to, context) : [],
    note: stale
      ? `The \`using\` of ${object} was recorded with its present type, so it is not applied again.`
      : undefined,
  };
}

export function retypeStatement(from: Column, to: Column, context: Context): Statement {
  const object = nameInId(idOf(to));
  const action = `TYPE ${typeClause(to)}`;
  const source = sourceOf(from, "values", context);
  const keepsValues = !source && !usingOf(from, to, context);
  if (keepsValues && changesCatalogOnly(from.type, to.type) && !losesType(from, context)) {
    const reindexes = from.collation !== to.collation && isIndexed(from, context);
    return { ...alterColumn(to, action), slow: reindexes ? { object, work: "reindexes" } : undefined };
  }
  // The server recomputes a generated column's values, and allows no `USING` for it.
  if (from.generated && to.generated) return { ...alterColumn(to, action), slow: { object, work: "rewrites" } };
  const statement = convertStatement(from, to, context);
  return source ? reading(withReverseCheck(statement, from, context), [source], to, context) : statement;
}
