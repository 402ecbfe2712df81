import type { Context } from "../../plan/context.js";
import { type Lookup, tableOf } from "../../plan/lookup.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Column, SchemaObject, Table } from "../../schema/objects.js";

function looksAlike(dropped: Table | Column, added: SchemaObject, context: Context): boolean {
  if (dropped.kind === "column") return added.kind === "column" && added.type === dropped.type;
  const shape = (table: Table, side: Lookup): string =>
    side
      .partsOf(table, "column")
      .map(({ name }) => name)
      .sort()
      .join("\0");
  const isPartition = context.from.partition(dropped) !== undefined;
  return added.kind === "table" && !isPartition && shape(dropped, context.from) === shape(added, context.to);
}

/** Suggests `renamedFrom` where a dropped and a new table or column look alike. The plan never assumes a rename. */
export function renameHints(context: Context): string[] {
  const isNew = (object: SchemaObject): boolean => context.actions.get(idOf(object)) === "create";
  const drops = context.existingWith("drop");
  if (drops.length === 0) return [];
  const newTables = [...context.to.objects.values()].filter(({ kind }) => kind === "table").filter(isNew);
  return drops.flatMap((dropped) => {
    if (dropped.kind !== "table" && (dropped.kind !== "column" || dropped.inherited)) return [];
    const candidates = dropped.kind === "table" ? newTables : context.to.partsOf(tableOf(dropped), "column");
    const added = candidates.find((each) => isNew(each) && looksAlike(dropped, each, context));
    if (!added) return [];
    const { name } = context.current(dropped);
    const names = `${nameInId(idOf(context.current(dropped)))} goes and ${nameInId(idOf(added))} comes`;
    return [`${names}. If that is a rename, give the new one renamedFrom: ${JSON.stringify(name)} to keep the data.`];
  });
}
