/* Which tables a plan brings back from the trash, and how. */
import type { Context } from "../../plan/context.js";
import { underlying } from "../../plan/conversions/value-type.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { idOf } from "../../schema/ids.js";
import type { Column, Enum, QualifiedName, SchemaObject, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteName, UNKNOWN_SCHEMA } from "../../schema/quote.js";
import { typeText, userTypeName } from "../../schema/types.js";
import { type Entry, type KeptColumn, type KeptEnum, keptEnumId } from "../entry.js";

export function keptTable(table: QualifiedName, context: Context): Entry | undefined {
  const entry = context.facts.trash?.restorable.get(tableId(table))?.findLast(({ kind }) => kind === "table");
  // The name may be that of a view or a sequence until then.
  return entry && context.isAdded(tableId(table)) && !context.from.table(table) ? entry : undefined;
}

/** The enum in the trash that an undo moves back, in place of creating this one. */
export function keptEnum(type: Enum, context: Context): KeptEnum | undefined {
  if (!context.sides.restores || !context.isAdded(idOf(type))) return undefined;
  const labels = JSON.stringify(type.labels);
  return context.facts.trash?.state.enums.find(
    (kept) => keptEnumId(kept) === idOf(type) && JSON.stringify(kept.labels) === labels,
  );
}

function fits(kept: KeptColumn | undefined, column: Column, context: Context): boolean {
  if (!kept || kept.name !== column.name || kept.isGenerated !== (column.generated !== undefined)) return false;
  const types = context.dependencies.namedTypes(column);
  const type = context.to.get("enum", types[0] ?? "");
  if (kept.keptEnum !== undefined) return type !== undefined && keptEnum(type, context)?.name === kept.keptEnum;
  const hasCollation = types.some((id) => id.startsWith("collation:"));
  return kept.type === column.type && !hasCollation && !types.some((id) => context.isAdded(id));
}

/**
 * The entry that becomes this table by a move. Otherwise the table is created, and its rows are copied: where its
 * columns have changed in the trash, or only `CREATE TABLE` can give it inherited columns or default privileges.
 */
export function movedTable(name: QualifiedName, context: Context): Entry | undefined {
  const entry = keptTable(name, context);
  if (!entry || !context.sides.restores || context.to.table(name)?.inherits) return undefined;
  const columns = context.to.partsOf(name, "column");
  const isSame = (column: Column): boolean =>
    fits(
      entry.columns.find((kept) => kept.name === column.name),
      column,
      context,
    );
  return columns.length === entry.columns.length && columns.every(isSame) ? entry : undefined;
}

/** Whether an index or a constraint comes back with its table, and so need not be built. */
export function comesBackWithTable(part: SchemaObject, context: Context): boolean {
  if (part.kind !== "index" && part.kind !== "key" && part.kind !== "exclusion" && part.kind !== "check") return false;
  const entry = movedTable(tableOf(part), context);
  return (entry?.parts ?? []).some(
    ({ name, isConstraint }) =>
      (entry?.indexes?.[name] ?? name) === part.name && isConstraint === (part.kind !== "index"),
  );
}

/** A column of a kept table as this type. Through text, any type reads what it was before it entered the trash. */
export function keptColumnAs(entry: Entry, name: string, type: Sql): Sql | undefined {
  const kept = entry.columns.find((column) => column.name === name);
  if (!kept) return undefined;
  // A user's type may be another by the time that the rows are copied.
  return kept.type === type && userTypeName(type, UNKNOWN_SCHEMA) === undefined
    ? quoteName(name)
    : `${quoteName(name)}::text::${type}`;
}

/** A `FROM` item for the rows that a new table gets from the trash, to be read before the plan runs. */
export function keptRows(
  table: QualifiedName,
  names: readonly string[] | undefined,
  context: Context,
): Sql | undefined {
  if (!context.facts.trash?.restorable.size) return undefined;
  const entries = context.to.leavesOf(table).flatMap((leaf) => keptTable(leaf, context) ?? []);
  if (entries.length === 0) return undefined;
  const columns = context.to.partsOf(table, "column").filter((column) => !names || names.includes(column.name));
  const selects = entries.map((entry) => {
    const list = columns.map((column) => {
      const type = underlying(column.type, context.to, context);
      return `${keptColumnAs(entry, column.name, type.definition ? "text" : typeText(type)) ?? "NULL"} AS ${quoteName(column.name)}`;
    });
    return `SELECT ${list.join(", ")} FROM ${qualifiedName(entry.relation)}`;
  });
  return `(${selects.join(" UNION ALL ")}) AS ${quoteName(table.name)}`;
}

/** Whether a new table gets so many rows that its foreign keys must be validated without blocking writers. */
export function comesBackLarge(table: QualifiedName, context: Context): boolean {
  const { online, onlineThreshold } = context.facts;
  return online !== "never" && (keptTable(table, context)?.bytes ?? -1) >= onlineThreshold;
}
