import { RefusedError } from "../../../core/errors.js";
import type { Ordered } from "../../../core/plan/order.js";
import { labelCommit } from "../../kinds/enums/new-labels.js";
import { nameInId } from "../../schema/ids.js";
import { milestone, type Operation } from "./statement.js";

const isType = (id: string): boolean => id.startsWith("type:");

/** Estimates how many entries of the lock table a statement takes. A new table also locks its types and TOAST table. */
function lockWeight({ sql, creates, destroys }: Operation): number {
  if (!sql) return 0;
  return creates?.some(isType) || destroys?.some(isType) ? 7 : 1.5;
}

export interface Transactions {
  /** For each operation: the number of its transaction, or `null`. */
  numbers: (number | null)[];
  /** Why there is more than one. */
  notes: string[];
}

/** Refuses a plan that commits while rows are only in a temporary table. An interruption would lose them. */
function requireRowsBackAtCommits(ordered: readonly Ordered<Operation>[], numbers: readonly (number | null)[]): void {
  const copiedOutIn = new Map<string, number | null | undefined>();
  for (const [at, { operation }] of ordered.entries()) {
    const id = milestone.returned(operation.object ?? "");
    if (operation.destroys?.includes(id)) copiedOutIn.set(id, numbers[at]);
    if (!operation.creates?.includes(id) || copiedOutIn.get(id) === numbers[at]) continue;
    const message = `The plan would have to commit while the rows of ${nameInId(operation.object ?? "")} are in a temporary table.`;
    throw new RefusedError("unsupported_change", message, {
      hint: "Change that table or its partitions in a run of their own, or use --online never.",
    });
  }
}

export function assignTransactions(
  ordered: readonly Ordered<Operation>[],
  lockCapacity = Number.POSITIVE_INFINITY,
): Transactions {
  const commitAfter = labelCommit(ordered);
  const notes = new Set<string>();
  let [number, locks, isOpen] = [0, 0, false];
  const numbers = ordered.map(({ operation, joinsPrevious }) => {
    const weight = lockWeight(operation);
    const hasWork = operation.sql !== "" || operation.loss !== undefined;
    // The statements of one object stay together, so that no table is committed before its row security is on.
    const mayCommit = !joinsPrevious && !operation.follows;
    if (isOpen && mayCommit && locks + weight > lockCapacity) {
      notes.add("The plan needs more locks than the server's lock table holds, so it runs in several transactions.");
      isOpen = false;
    }
    if (operation.transaction) notes.add("Online steps commit by themselves, so that writers can go on.");
    if (operation.transaction !== "none" && (operation.transaction || (!isOpen && hasWork)))
      [number, locks] = [number + 1, 0];
    if (hasWork) isOpen = !operation.transaction && operation !== commitAfter;
    locks += weight;
    return operation.transaction === "none" ? null : number;
  });
  requireRowsBackAtCommits(ordered, numbers);
  if (commitAfter)
    notes.add(
      "PostgreSQL lets nothing use a new enum label before it is committed, so the plan commits after adding it.",
    );
  if (notes.size > 0) notes.add("If the run stops part way, the next run completes it.");
  return { numbers, notes: [...notes] };
}
