import { idOf, nameInId } from "../../schema/ids.js";
import type { Check, Column, Enum, ForeignKey, Index, Key, QualifiedName, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteName, quoteNames, quoteText, tableName } from "../../schema/quote.js";
import { type TypeParts, typeText } from "../../schema/types.js";
import type { Context } from "../context.js";
import type { Conversion } from "../conversions/conversion.js";
import { hasHeirs } from "../family.js";
import { tableId, tableOf } from "../lookup.js";
import type { DataCheck } from "../statements/statement.js";
import { futureRows, presentRows } from "./future-rows.js";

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

/** A table that is attached to it brings rows that no query on it can see yet. */
function takesInRows(table: QualifiedName, context: Context): boolean {
  const present = new Set(context.from.treeOf(table).map(tableId));
  return context.to.treeOf(table).some((each) => context.from.table(each) && !present.has(tableId(each)));
}

export function duplicateChecks(key: Key | Index, context: Context): DataCheck[] {
  if (key.kind === "index" && !key.unique) return [];
  const keys = key.kind === "key" ? key.columns.map((column) => ({ column, expression: undefined })) : key.keys;
  const where = key.kind === "index" ? key.where : undefined;
  const isPlain = !where && keys.every((each) => each.column !== undefined);
  const rows = futureRows(tableOf(key), context, isPlain ? keys.map((each) => each.column ?? "") : undefined);
  // A query on a table sees its heirs' rows too, which its keys do not cover.
  if (!rows || key.partOf || hasHeirs(tableOf(key), context.from)) return [];
  const values = keys.map((each) => (each.column === undefined ? `(${each.expression})` : quoteName(each.column)));
  const conditions = key.nullsNotDistinct ? [] : values.map((value) => `${value} IS NOT NULL`);
  if (where) conditions.push(`(${where})`);
  const filter = conditions.length > 0 ? ` WHERE ${conditions.join(" AND ")}` : "";
  const counted = `SELECT *, count(*) OVER (PARTITION BY ${values.join(", ")}) AS moult_copies FROM ${rows}${filter}`;
  return [
    {
      object: nameInId(idOf(key)),
      query: `SELECT * FROM (${counted}) AS counted WHERE moult_copies > 1`,
      complaint: `of ${tableName(key)} are duplicates in (${values.join(", ")}), which is to be unique`,
      hint: "Remove or change the duplicates first.",
    },
  ];
}

export function violationChecks(check: Check, context: Context): DataCheck[] {
  const rows = futureRows(tableOf(check), context);
  if (!rows || (check.noInherit && hasHeirs(tableOf(check), context.from))) return [];
  return [
    {
      object: nameInId(idOf(check)),
      query: `SELECT * FROM ${rows} WHERE NOT (${check.expression})`,
      complaint: `of ${tableName(check)} would break the check ${quoteName(check.name)}`,
      hint: "Correct those rows first, or declare the check `notValid` so that it holds for new rows only.",
    },
  ];
}

export function orphanChecks(key: ForeignKey, context: Context): DataCheck[] {
  const { references } = key;
  const rows = futureRows(tableOf(key), context, key.columns);
  const targets = futureRows(references, context, references.columns);
  const targetIsNew = context.actions.get(tableId(references)) === "create";
  if (!rows || hasHeirs(tableOf(key), context.from) || takesInRows(references, context)) return [];
  const own = key.columns.map((column) => `child.${quoteName(column)}`);
  const theirs = references.columns.map((column) => `parent.${quoteName(column)}`);
  const present = own.map((column) => `${column} IS NOT NULL`).join(key.matchFull ? " OR " : " AND ");
  const parents = `(SELECT * FROM ${targets ?? qualifiedName(references)}) AS parent`;
  const missing = `NOT EXISTS (SELECT FROM ${parents} WHERE (${theirs.join(", ")}) = (${own.join(", ")}))`;
  return [
    {
      object: nameInId(idOf(key)),
      query: `SELECT * FROM (SELECT * FROM ${rows}) AS child WHERE (${present})${targetIsNew ? "" : ` AND ${missing}`}`,
      complaint: `of ${tableName(key)} would point from (${quoteNames(key.columns)}) at no row of ${qualifiedName(references)}`,
      hint: "Delete or correct the orphans first, or declare the foreign key `notValid`.",
    },
  ];
}

/** A condition on an old value: it has a label that the new enum lacks. */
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

/** Values that the new type of a column cannot hold at all. */
export function conversionChecks(from: Column, to: Column, conversion: Conversion, context: Context): DataCheck[] {
  const rows = presentRows(tableOf(from), context);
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
