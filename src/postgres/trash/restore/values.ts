/* How a plan reads the kept values of a column. */
import type { Context } from "../../plan/context.js";
import { sameColumnIn } from "../../plan/family.js";
import { tableOf } from "../../plan/lookup.js";
import type { Statement } from "../../plan/statements/statement.js";
import { idOf } from "../../schema/ids.js";
import type { Column, QualifiedName, Sql } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";
import type { Entry } from "../entry.js";
import { asText, textAfterRenames } from "../printing.js";
import { keptValue } from "./lookup.js";

/** A data check runs before the plan, and so before the plan renames enum labels. */
export type Timing = "before the plan" | "in the plan";

/** An entry, with the columns of its key under the names that the plan gives them. */
export interface Source {
  entry: Entry;
  key: Column[];
}

/** Gives nothing if the table has lost a column of the key. */
export function keyOf({ key = [] }: Entry, table: QualifiedName, context: Context): Column[] | undefined {
  const columns = context.from.partsOf(table, "column");
  const found = key.flatMap(
    (name) => columns.find((column) => context.current(column).name === name) ?? context.from.column(table, name) ?? [],
  );
  return found.length === key.length ? found : undefined;
}

/** The entries that the plan may restore to this column of this very table. */
export function sourcesIn(column: Column, table: QualifiedName, context: Context): Source[] {
  const entries = context.facts.trash?.restorable.get(sameColumnIn(column, table)) ?? [];
  return entries.flatMap((entry) => {
    const key = keyOf(entry, table, context);
    return key ? [{ entry, key }] : [];
  });
}

/** The entry of this kind for the column, which for a partition may be that of a table above it. */
export function sourceOf(column: Column, kind: "column" | "values", context: Context): Source | undefined {
  if (!context.facts.trash?.restorable.size) return undefined;
  const table = tableOf(column);
  const above = context.from.partition(table) ? context.from.ancestorsOf(table) : [];
  const sources = [table, ...above].flatMap((each) => sourcesIn(column, each, context));
  const fitting = sources.filter(({ entry }) => entry.kind === kind && entry.subject.attribute === undefined);
  return fitting.length === 1 ? fitting[0] : undefined;
}

/** The arguments of `keptValue`: the key, and for overwritten values the column's present value. */
export function lookupArguments({ key }: Source, present: Column | undefined, context: Context, timing: Timing): Sql[] {
  return [...key, ...(present ? [present] : [])].map(({ name, type }) =>
    timing === "in the plan" ? asText(quoteName(name), type) : textAfterRenames(quoteName(name), type, context),
  );
}

export function lookUp(source: Source, present: Column | undefined, context: Context, timing: Timing): Sql {
  const values = lookupArguments(source, present, context, timing);
  return keptValue(source.entry.relation, values.slice(0, source.key.length), values[source.key.length]);
}

/** The former value of a row that still has what the run gave it. Gives nothing if the trash has none for the column. */
export function formerValue(column: Column, context: Context, timing: Timing): Sql | undefined {
  const source = sourceOf(column, "values", context);
  return source && lookUp(source, column, context, timing);
}

/** A condition for the rows that get no former value back. Gives nothing if no row does. */
export function writtenSince(column: Column, context: Context, timing: Timing): Sql | undefined {
  const former = formerValue(column, context, timing);
  return former && `${former} IS NULL`;
}

/** Whether rows of the column's table, or of its partitions, leave it for a table rebuild. */
export function isRebuilt(column: Column, context: Context): boolean {
  return context.from.treeOf(tableOf(column)).some((table) => !context.keepsRows(table));
}

/** The statement with its entries noted. It runs while the rows still have the key that their values were kept by. */
export function reading(statement: Statement, sources: readonly Source[], column: Column, context: Context): Statement {
  // A table rebuild converts the key before its rows come back.
  const key = isRebuilt(column, context) ? [] : sources.flatMap((source) => source.key);
  const ids = key.filter(({ name }) => name !== column.name).map((each) => sameColumnIn(each, tableOf(column)));
  return {
    ...statement,
    readsEntries: sources.map(({ entry }) => entry),
    releases: [...(statement.releases ?? []), ...ids.filter((id) => id !== idOf(column))],
  };
}
