import { idOf, nameInId, typeId } from "../../schema/ids.js";
import type { Column, Sql } from "../../schema/objects.js";
import { quoteName, tableName } from "../../schema/quote.js";
import { typeParts, userTypeName } from "../../schema/types.js";
import { changesCatalogOnly, isInteger } from "../casts.js";
import { conversionChecks } from "../checks.js";
import type { Context } from "../context.js";
import { Conversion } from "../conversion.js";
import { presentRows, usingOf } from "../future-rows.js";
import { tableOf } from "../lookup.js";
import type { Loss, Statement } from "../statement.js";
import { columnsOf } from "../texts.js";
import { typeClause } from "./column-definition.js";
import { droppedColumns } from "./column-filling.js";
import { alterColumn, words } from "./sql.js";

/** Whether the column's type goes away, even though another may take its name. */
export function losesType(column: Column, context: Context): boolean {
  const name = userTypeName(column.type, context.facts.defaultSchema);
  if (!name) return false;
  const id = typeId(name.schema, name.name);
  return context.isRemoved(id) || context.needs.before(column).some((need) => context.setAside.has(need));
}

export function keepsBaseType(from: Column, to: Column, context: Context): boolean {
  const [before, after] = [typeParts(from.type), typeParts(to.type)];
  return before.base === after.base && before.array === after.array && !losesType(from, context);
}

/** A `using` expression has a type of its own, so it is judged as the text that it would print. */
function lossCondition(from: Column, to: Column, context: Context): Sql | undefined {
  const using = usingOf(from, to);
  if (!using) return new Conversion(from.type, to.type, context).loses(quoteName(to.name));
  const conversion = new Conversion("text", to.type, context);
  if (isInteger(conversion.to.base) && !conversion.to.array) {
    return `(${using})::${conversion.to.base}::numeric <> (${using})::text::numeric`;
  }
  return conversion.to.modifiers.length > 0 ? conversion.loses(`(${using})`) : undefined;
}

/** What converting a column would cut or round. */
export function conversionLoss(from: Column, to: Column, context: Context): Loss | undefined {
  const condition = lossCondition(from, to, context);
  if (!condition) return undefined;
  const object = nameInId(idOf(to));
  return {
    object,
    message: `Changing ${object} from ${from.type} to ${to.type} cuts or rounds values`,
    query: `SELECT * FROM ${presentRows(tableOf(from), context)} WHERE ${condition}`,
    guard: { table: tableOf(to), query: `SELECT FROM ${tableName(to)} WHERE ${condition}` },
  };
}

export function convertedValue(from: Column, to: Column, context: Context): Sql {
  const using = usingOf(from, to);
  return using ? `(${using})::${to.type}` : new Conversion(from.type, to.type, context).of(quoteName(to.name));
}

function isIndexed(column: Column, context: Context): boolean {
  const indexes = context.from.partsOf(tableOf(column), "index", "key", "exclusion");
  return indexes.some((index) => columnsOf(index).includes(column.name));
}

/** A `using` reads the other columns as they are, and so does not wait for their changes. */
const isNoColumn = (id: string): boolean => !id.startsWith("column:");

export function retypeStatement(from: Column, to: Column, context: Context): Statement {
  const table = tableOf(to);
  const object = nameInId(idOf(to));
  const using = usingOf(from, to);
  const action = `TYPE ${typeClause(to)}`;
  if (!using && changesCatalogOnly(from.type, to.type) && !losesType(from, context)) {
    const reindexes = from.collation !== to.collation && isIndexed(from, context);
    return { ...alterColumn(to, action), slow: reindexes ? { object, work: "reindexes" } : undefined };
  }
  const slow = { object, work: "rewrites" };
  // The server works a generated column's values out again, and takes no conversion for it.
  if (from.generated && to.generated) return { ...alterColumn(to, action), slow };
  const conversion = new Conversion(from.type, to.type, context);
  const stale = !using && to.hints?.using;
  return {
    ...alterColumn(to, words(action, "USING", convertedValue(from, to, context))),
    slow,
    writesRows: conversion.to.definition ? true : undefined,
    checks: using ? [] : conversionChecks(from, to, conversion, context),
    loss: conversionLoss(from, to, context),
    releases: using ? droppedColumns(to, context) : [],
    prefers: using ? context.needs.reachedFrom(context.needs.ofExpression(using, table)).filter(isNoColumn) : [],
    note: stale
      ? `The \`using\` of ${object} was recorded with its present type, so it is not applied again.`
      : undefined,
  };
}
