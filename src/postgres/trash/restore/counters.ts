import type { Context } from "../../plan/context.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import type { Statement } from "../../plan/statements/statement.js";
import { idOf, relationId } from "../../schema/ids.js";
import type { Column, Sequence, Sql } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import type { Counter, Entry } from "../entry.js";
import { isPlaceTaken } from "./place.js";

export const setCounterSql = (sequence: Sql, { value, isCalled }: Counter): Sql =>
  `SELECT setval(${sequence}, ${quoteText(value)}, ${isCalled === true})`;

/** The entries that may have the position of a sequence: its own, its column's and its table's. */
function entriesFor(owner: Column | Sequence, context: Context): { entries: Entry[]; column?: string } {
  // An entry is dropped once it is read, so one whose rows stay in the trash must not be read for its counter.
  const of = (id: string): Entry[] =>
    (context.facts.trash?.restorable.get(id) ?? []).filter((entry) => !isPlaceTaken(entry, context));
  const own = of(owner.kind === "sequence" ? idOf(owner) : relationId(owner.schema, owner.identity?.sequence ?? ""));
  const { ownedBy } = owner.kind === "sequence" ? owner : { ownedBy: { table: owner.table, column: owner.name } };
  const column = ownedBy && context.to.column({ schema: owner.schema, name: ownedBy.table }, ownedBy.column);
  if (own.length > 0 || !column) return { entries: own };
  return { entries: [...of(idOf(column)), ...of(tableId(tableOf(column)))], column: column.name };
}

/** Sets a new sequence, or that of an identity column, to where it stood when it was dropped. */
export function restoreCounter(sequence: Sql, owner: Column | Sequence, context: Context): Statement | undefined {
  const { entries, column } = entriesFor(owner, context);
  for (const entry of entries) {
    const counter = entry.counters?.find((each) => entry.kind === "column" || each.column === column);
    if (counter) return { sql: setCounterSql(sequence, counter), readsEntries: [entry] };
  }
  return undefined;
}
