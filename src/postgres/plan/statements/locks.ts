import type { Lock, LockMode, Step } from "../../../core/plan/step.js";
import { ruleFor } from "../../kinds/rules.js";
import type { QualifiedName } from "../../schema/objects.js";
import { qualifiedName } from "../../schema/quote.js";
import type { Context } from "../context.js";
import { tableId } from "../lookup.js";
import { locksOn } from "./sql.js";
import type { Statement } from "./statement.js";

/** Strongest first. */
export const BLOCKS: Record<LockMode, Lock["blocks"]> = {
  "ACCESS EXCLUSIVE": "reads and writes",
  EXCLUSIVE: "writes",
  "SHARE ROW EXCLUSIVE": "writes",
  SHARE: "writes",
  "SHARE UPDATE EXCLUSIVE": "nothing",
  "ROW EXCLUSIVE": "nothing",
};

const MODES = Object.keys(BLOCKS);

function lockedByRemovals({ destroys = [] }: Statement, context: Context): QualifiedName[] {
  return destroys.flatMap((id) => {
    const object = context.from.objects.get(id);
    return object ? (ruleFor(object).locksWhenDestroyed?.(object, context) ?? []) : [];
  });
}

/** The strongest lock that a statement takes on each table that already exists, with the strongest of all first. */
export function locksOf(statement: Statement, context: Context): Pick<Step, "lock" | "otherLocks"> {
  const taken = [
    ...(statement.lock ? [statement.lock] : []),
    ...(statement.otherLocks ?? []),
    ...locksOn(lockedByRemovals(statement, context), "ACCESS EXCLUSIVE"),
  ].filter(({ table }) => context.actions.get(tableId(table)) !== "create");
  const byTable = new Map<string, Lock>();
  for (const { table, mode } of taken.sort((a, b) => MODES.indexOf(a.mode) - MODES.indexOf(b.mode))) {
    const name = qualifiedName(table);
    if (byTable.has(name)) continue;
    const size = context.sizeOf(table);
    byTable.set(name, { table: name, mode, blocks: BLOCKS[mode], ...(size && { size }) });
  }
  const [lock, ...otherLocks] = byTable.values();
  return { ...(lock && { lock }), ...(otherLocks.length > 0 && { otherLocks }) };
}
