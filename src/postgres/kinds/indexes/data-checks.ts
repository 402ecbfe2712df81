import { quoteName } from "../../../model/quote-name.js";
import type { Context } from "../../plan/context.js";
import { futureRows } from "../../plan/data/future-rows.js";
import { hasInheritanceChildren } from "../../plan/family.js";
import { tableOf } from "../../plan/lookup.js";
import type { DataCheck } from "../../plan/statements/statement.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Index, Key } from "../../schema/objects.js";
import { tableName } from "../../schema/quote.js";

export function duplicateChecks(key: Key | Index, context: Context): DataCheck[] {
  if (key.kind === "index" && !key.unique) return [];
  const keys = key.kind === "key" ? key.columns.map((column) => ({ column, expression: undefined })) : key.keys;
  const where = key.kind === "index" ? key.where : undefined;
  const isPlain = !where && keys.every((each) => each.column !== undefined);
  const rows = futureRows(tableOf(key), context, isPlain ? keys.map((each) => each.column ?? "") : undefined);
  // A query on a table sees the rows of its child tables too, which its keys do not cover.
  if (!rows || key.partOf || hasInheritanceChildren(tableOf(key), context.from)) return [];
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
