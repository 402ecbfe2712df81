import type { Context } from "../../plan/context.js";
import { type Lookup, tableOf } from "../../plan/lookup.js";
import type { Column } from "../../schema/objects.js";

/** The notes on a partition's columns are with its parent. */
export function isInExpandedTable(column: Column, side: Lookup): boolean {
  const table = tableOf(column);
  return [table, ...side.ancestorsOf(table)].some((each) => side.table(each)?.hints?.expansion);
}

/** Says what an expansion leaves for old code. */
export function expansionNotes({ sides }: Context): string[] {
  const items = [...sides.to].flatMap(([id, { hints }]) =>
    sides.from.get(id)?.hints?.expansion ? [] : (hints?.expansion?.items ?? []),
  );
  if (items.length === 0) return [];
  const sentences = items.map(({ name, description }) => `${name} ${description}.`);
  return [...sentences, "Once no old code runs, migrate again without --expand."];
}
