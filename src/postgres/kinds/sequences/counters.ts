import type { Context } from "../../plan/context.js";
import { isInteger } from "../../plan/conversions/casts.js";
import { onAllRows } from "../../plan/data/row-security.js";
import { type Lookup, tableId, tableOf } from "../../plan/lookup.js";
import { chain, milestone, type Operation, type Statement } from "../../plan/statements/statement.js";
import { idOf, nameInId, partId, relationId } from "../../schema/ids.js";
import type { Column, SequenceOptions } from "../../schema/objects.js";
import { qualify, quoteName, quoteText, tableName } from "../../schema/quote.js";
import { owningColumn } from "./rules.js";

interface Counter {
  name: string;
  id: string;
  options: SequenceOptions;
  isIdentity: boolean;
}

function counterOf(column: Column, side: Lookup): Counter | undefined {
  const sequence = column.identity
    ? { name: column.identity.sequence, options: column.identity.options }
    : side.sequenceOf(column);
  if (!sequence) return undefined;
  const { schema } = column;
  const { name, options } = sequence;
  return {
    name: qualify(schema, name),
    id: relationId(schema, name),
    options,
    isIdentity: column.identity !== undefined,
  };
}

/** The last number that a sequence has given out, or passed over. */
function position({ name, options }: Counter): string {
  return `(SELECT CASE WHEN is_called THEN last_value ELSE last_value::numeric - (${options.increment}) END FROM ${name})`;
}

function isLeadingKey(column: Column, context: Context): boolean {
  return context.from.partsOf(tableOf(column), "key").some((key) => key.columns[0] === column.name);
}

/**
 * Advances a column's new sequence past the column's values and past its old sequence. The old sequence's position is
 * saved in a transaction-local setting meanwhile.
 */
function advanceSequence(
  column: Column,
  old: Counter | undefined,
  counter: Counter,
  setting: string,
  context: Context,
): Statement[] {
  const table = tableOf(column);
  const [furthest, extreme, isPast] = counter.options.increment.startsWith("-")
    ? ["least", "min", "<="]
    : ["greatest", "max", ">="];
  const marks = [position(counter)];
  // A table that only becomes a partition goes on with its counter, and is not scanned under the lock.
  const isContinued = old !== undefined && context.attachments.has(tableId(table));
  if (!isContinued) marks.unshift(`(SELECT ${extreme}(${quoteName(column.name)}) FROM ${tableName(column)})`);
  if (old) marks.push(`current_setting('${setting}')::numeric`);
  const reached = `(SELECT ${furthest}(${marks.join(", ")}) AS reached) AS counter`;
  const lock = { table, mode: "ACCESS EXCLUSIVE" } as const;
  const advance: Statement = {
    sql: `SELECT setval(${quoteText(counter.name)}, reached::bigint) FROM ${reached} WHERE reached ${isPast} ${counter.options.start}`,
    lock,
    slow: isLeadingKey(column, context) ? undefined : { object: nameInId(idOf(column)), work: "scans" },
    dependsOn: [idOf(column), counter.id, partId("default", column, column.name), milestone.rows(tableId(table))],
    creates: [setting],
  };
  const restore = onAllRows(table, advance, context);
  // Keep `LOCK TABLE` and `setval` in one transaction, so that no writer gets a number that is already in use.
  const hold: Statement = { sql: `LOCK TABLE ${tableName(column)}`, lock, destroys: [setting] };
  const precedes = { releases: [idOf(column), ...(old ? [old.id] : [])], creates: [milestone.counted(idOf(column))] };
  if (!old) return [{ ...hold, ...precedes }, restore];
  return [hold, { sql: `SELECT set_config('${setting}', ${position(old)}::text, true)`, ...precedes }, restore];
}

/** When a column changes to another sequence, advances the new sequence so that numbers are never given out twice. */
export function counterOperations(context: Context): Operation[] {
  const changed = new Set<string>();
  for (const id of context.actions.keys()) {
    const object = context.to.objects.get(id);
    const column = object?.kind === "sequence" ? owningColumn(object) : id;
    if (column && context.from.get("column", column)) changed.add(column);
  }
  return [...changed].flatMap((id, at) => {
    const [from, to] = [context.from.get("column", id), context.to.get("column", id)];
    if (!from || !to || !isInteger(to.type)) return [];
    const counter = counterOf(to, context.to);
    if (!counter) return [];
    const old = counterOf(from, context.from);
    const isSameCounter = counter.isIdentity
      ? old?.isIdentity && !context.isRemoved(id)
      : !old?.isIdentity && old?.id === counter.id;
    return isSameCounter ? [] : chain(advanceSequence(to, old, counter, `moult.counter_${at + 1}`, context), id);
  });
}
