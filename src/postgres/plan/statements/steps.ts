import { type Hazard, rowCount, type Step } from "../../../core/plan/step.js";
import type { Context } from "../context.js";
import { guardStatements } from "../data/guards.js";
import type { Draft } from "../draft.js";
import { BLOCKS, locksOf } from "./locks.js";
import type { Loss, Operation } from "./statement.js";
import { assignTransactions } from "./transactions.js";

/** How to handle a loss: report it as a hazard, add a guard that stops the run if any rows are at stake, or both. */
export interface LossHandling {
  hazard?: Hazard;
  guard?: boolean;
}

export type LossPolicy = (loss: Loss) => LossHandling;

export function lossHazard({ object, message }: Loss, rows?: number): Hazard {
  if (rows === undefined) return { kind: "data-loss", object, message: `${message}.` };
  return { kind: "data-loss", object, message: `${message} (${rowCount(rows)}).`, rows };
}

/**
 * The policy when there is no database to count rows in. Every loss is a hazard. A type conversion also gets a guard,
 * so it fails rather than cut or round a value.
 */
export const withoutCounts: LossPolicy = (loss) => ({
  hazard: lossHazard(loss.isDrop ? loss : { ...loss, message: `${loss.message}, if any do not fit` }),
  guard: !loss.isDrop,
});

function rewriteHazards({ slow, lock }: Operation, context: Context): Hazard[] {
  if (!slow || !lock || (!context.keepsRows(lock.table) && slow.work !== "copies")) return [];
  const isMeasured = !context.facts.offline;
  if (isMeasured && !context.isLarge(lock.table)) return [];
  const how = `and blocks ${BLOCKS[lock.mode]} meanwhile${isMeasured ? "" : ", which takes long if the table is large"}`;
  const message = `The change of ${slow.object} ${slow.work} ${context.withSize(lock.table)} ${how}.`;
  return [{ kind: "rewrite", object: slow.object, message }];
}

function handlingOf(loss: Loss | undefined, policy: LossPolicy): LossHandling {
  if (!loss) return {};
  return loss.remedy === undefined ? policy(loss) : { guard: true };
}

function stepOf(source: Operation, context: Context): Omit<Step, "transaction" | "hazards"> {
  const { sql, object, action, stage, batchedOver, cleanup } = source;
  const [first, second] = action === "drop" ? [context.from, context.to] : [context.to, context.from];
  const kind = (first.objects.get(object ?? "") ?? second.objects.get(object ?? ""))?.kind;
  return {
    sql,
    ...(object && { object }),
    ...(kind && { kind }),
    ...(action && { action }),
    ...(stage && { stage }),
    ...locksOf(source, context),
    ...(batchedOver && { batchedOver }),
    ...(cleanup && { cleanup }),
  };
}

/** The steps as they are printed and run, and for each the operation that it came from. */
export function buildSteps(draft: Draft, policy: LossPolicy): { steps: Step[]; sources: Operation[]; notes: string[] } {
  const { context, ordered } = draft;
  const { numbers, notes } = assignTransactions(ordered, context.facts.lockCapacity);
  const steps: Step[] = [];
  const sources: Operation[] = [];
  const settings = new Set<string>();
  let pending: Hazard[] = [];
  for (const [at, { operation }] of ordered.entries()) {
    const transaction = numbers[at] ?? null;
    const add = (source: Operation, more: Partial<Step> = {}): void => {
      steps.push({ ...stepOf(source, context), transaction, hazards: [], ...more });
      sources.push(source);
    };
    const { loss, object, action } = operation;
    const { hazard, guard } = handlingOf(loss, policy);
    if (operation.setting && !settings.has(`${transaction} ${operation.setting}`)) {
      settings.add(`${transaction} ${operation.setting}`);
      add({ sql: `SET LOCAL ${operation.setting}` });
    }
    if (guard && loss) {
      for (const each of guardStatements(loss, context))
        add({ ...each, object, action }, each.lock ? {} : { guards: lossHazard(loss) });
    }
    if (hazard && !loss?.isGuardOnly) pending.push(hazard);
    pending.push(...(operation.hazards ?? []), ...rewriteHazards(operation, context));
    if (!operation.sql) continue;
    add(operation, { hazards: pending });
    pending = [];
  }
  // A last operation with no SQL of its own may still have a hazard.
  steps.at(-1)?.hazards.push(...pending);
  return { steps, sources, notes };
}
