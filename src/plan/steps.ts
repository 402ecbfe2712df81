import { qualifiedName, quoteBody, quoteText } from "../schema/quote.js";
import type { Context } from "./context.js";
import type { Draft } from "./draft.js";
import { tableId } from "./lookup.js";
import type { Loss, Operation } from "./statement.js";
import { type Hazard, type Lock, type LockMode, rowCount, type Step } from "./step.js";
import { drawTransactions } from "./transactions.js";

/** What to do about values at stake: name the hazard, stop the run should there be any, or both. */
export interface Verdict {
  hazard?: Hazard;
  guard?: boolean;
}

export type Judge = (loss: Loss) => Verdict;

export function lossHazard({ object, message }: Loss, rows?: number): Hazard {
  if (rows === undefined) return { kind: "data-loss", object, message: `${message}.` };
  return { kind: "data-loss", object, message: `${message} (${rowCount(rows)}).`, rows };
}

/** With no database to count in, every loss is marked, and a conversion still refuses to cut or round. */
export const judgeUnseen: Judge = (loss) => ({
  hazard: lossHazard(loss.isDrop ? loss : { ...loss, message: `${loss.message}, if any do not fit` }),
  guard: !loss.isDrop,
});

const BLOCKS: Record<LockMode, Lock["blocks"]> = {
  "ACCESS EXCLUSIVE": "reads and writes",
  EXCLUSIVE: "writes",
  "SHARE ROW EXCLUSIVE": "writes",
  SHARE: "writes",
  "SHARE UPDATE EXCLUSIVE": "nothing",
  "ROW EXCLUSIVE": "nothing",
};

function lockOf({ lock }: Pick<Operation, "lock">, context: Context): Lock | undefined {
  if (!lock || context.actions.get(tableId(lock.table)) === "create") return undefined;
  const size = context.sizeOf(lock.table);
  return { table: qualifiedName(lock.table), mode: lock.mode, blocks: BLOCKS[lock.mode], ...(size && { size }) };
}

function rewriteHazards({ slow, lock }: Operation, context: Context): Hazard[] {
  if (!slow || !lock || (!context.keepsRows(lock.table) && slow.work !== "copies")) return [];
  const isMeasured = context.facts.sizes !== undefined;
  if (isMeasured && !context.isLarge(lock.table)) return [];
  const how = `and blocks ${BLOCKS[lock.mode]} meanwhile${isMeasured ? "" : ", which takes long if the table is large"}`;
  const message = `The change of ${slow.object} ${slow.work} ${context.withSize(lock.table)} ${how}.`;
  return [{ kind: "rewrite", object: slow.object, message }];
}

/** Rows may arrive between the plan and its run, so they are looked for again under the lock. */
function guardOperations({ guard, message, object }: Loss, context: Context): Pick<Operation, "sql" | "lock">[] {
  if (!guard) return [];
  // A plan made with no database goes into a migration file, which takes no flags.
  const hint = quoteText(
    context.facts.sizes
      ? `Run again with --allow data-loss:${object}, or change those rows first.`
      : "Change those rows first, or delete this check from the migration.",
  );
  const body = `BEGIN
  SET LOCAL row_security = off;
  IF EXISTS (${guard.query}) THEN
    RAISE USING MESSAGE = ${quoteText(`${message}.`)}, HINT = ${hint};
  END IF;
  SET LOCAL row_security = on;
END`;
  const lock = { table: guard.table, mode: "ACCESS EXCLUSIVE" } as const;
  return [{ sql: `LOCK TABLE ${qualifiedName(guard.table)}`, lock }, { sql: `DO ${quoteBody(body)}` }];
}

/** The steps as they are printed and run, and for each the operation that it came from. */
export function drawSteps(draft: Draft, judge: Judge): { steps: Step[]; sources: Operation[]; notes: string[] } {
  const { context, ordered } = draft;
  const { numbers, waits, notes } = drawTransactions(ordered, context.facts.lockCapacity);
  const steps: Step[] = [];
  const sources: Operation[] = [];
  const settings = new Set<string>();
  let pending: Hazard[] = [];
  for (const [at, { operation }] of ordered.entries()) {
    const transaction = numbers[at] ?? null;
    const waitsFor = waits.get(transaction);
    const add = (source: Operation, hazards: Hazard[] = []): void => {
      const { sql, object, batchedOver, cleanup } = source;
      const lock = lockOf(source, context);
      const optional = {
        ...(object && { object }),
        ...(waitsFor && { waitsFor }),
        ...(lock && { lock }),
        ...(batchedOver && { batchedOver }),
        ...(cleanup && { cleanup }),
      };
      steps.push({ sql, transaction, hazards, ...optional });
      sources.push(source);
    };
    const { hazard, guard } = operation.loss ? judge(operation.loss) : {};
    if (operation.setting && !settings.has(`${transaction} ${operation.setting}`)) {
      settings.add(`${transaction} ${operation.setting}`);
      add({ sql: `SET LOCAL ${operation.setting}` });
    }
    if (guard && operation.loss)
      for (const each of guardOperations(operation.loss, context)) add({ ...each, object: operation.object });
    pending.push(...(hazard ? [hazard] : []), ...(operation.hazards ?? []), ...rewriteHazards(operation, context));
    if (!operation.sql) continue;
    add(operation, pending);
    pending = [];
  }
  return { steps, sources, notes };
}
