import type { TypeParts } from "../../../model/fields/type-names.js";
import { quoteName } from "../../../model/quote-name.js";
import type { Context } from "../../plan/context.js";
import type { Conversion } from "../../plan/conversions/conversion.js";
import { futureRows, presentRows } from "../../plan/data/future-rows.js";
import { tableOf } from "../../plan/lookup.js";
import type { DataCheck } from "../../plan/statements/statement.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Column, Enum, Sql } from "../../schema/objects.js";
import { quoteText, tableName } from "../../schema/quote.js";
import { typeText } from "../../schema/types.js";
import { rowsToConvert } from "../../trash/restore/conversions.js";

export function nullChecks(column: Column, context: Context): DataCheck[] {
  const table = tableOf(column);
  const rows = futureRows(table, context, [column.name]);
  if (!rows) return [];
  const isNew = !context.from.column(table, column.name);
  return [
    {
      object: nameInId(idOf(column)),
      query: `SELECT * FROM ${rows} WHERE ${quoteName(column.name)} IS NULL`,
      complaint: `of ${tableName(column)} would have a null in ${quoteName(column.name)}, which is to be NOT NULL`,
      hint: isNew
        ? "Give the field a `default` or a `backfill`."
        : "Give the field a `backfill`, or fill those rows first.",
    },
  ];
}

/** An SQL condition that is true if the old value has a label that the new enum lacks. */
function lacksLabel(value: Sql, type: Enum, conversion: Conversion): Sql {
  const { from, to } = conversion;
  const isSameType = from.definition && idOf(from.definition) === idOf(type);
  const renamed = isSameType ? (type.hints?.renamedLabels ?? []).map(([label]) => label) : [];
  const labels = `ARRAY[${[...type.labels, ...renamed].map(quoteText).join(", ")}]::text[]`;
  const held = conversion.preview(value);
  return to.array
    ? `EXISTS (SELECT FROM unnest(${held}) AS label WHERE label <> ALL (${labels}))`
    : `${held} <> ALL (${labels})`;
}

const isPlainText = ({ base, array }: TypeParts): boolean => !array && (base === "text" || base === "varchar");

/** Finds the values that cannot be converted to a column's new type. */
export function conversionChecks(from: Column, to: Column, conversion: Conversion, context: Context): DataCheck[] {
  const rows = rowsToConvert(presentRows(tableOf(from), context), from, context, "before the plan");
  const value = quoteName(from.name);
  const object = nameInId(idOf(to));
  const { definition } = conversion.to;
  const type = typeText(conversion.to);
  const castCheck: DataCheck = {
    object,
    query: `SELECT * FROM ${rows} WHERE NOT pg_input_is_valid(${value}::text, ${quoteText(type)})`,
    cast: { rows, value, to: conversion.preview(value), isText: !definition && isPlainText(conversion.from) },
    complaint: `of ${tableName(to)} would hold in ${value} a value that does not fit or cast to ${type}`,
    hint: "Correct those rows first, or give the field a `using` expression.",
  };
  const castChecks = conversion.canFail() ? [castCheck] : [];
  if (definition?.kind !== "enum") return castChecks;
  const labelCheck: DataCheck = {
    object,
    query: `SELECT * FROM ${rows} WHERE ${value} IS NOT NULL AND ${lacksLabel(value, definition, conversion)}`,
    complaint: `of ${tableName(to)} would hold in ${value} a label that ${quoteName(definition.name)} does not have`,
    hint: "Update those rows first, rename the label, or map it with `using`.",
  };
  return [...castChecks, labelCheck];
}
