import type { Step } from "../../core/plan/step.js";

/** Steps that share a transaction, or one step that stands alone. */
export interface Group {
  steps: Step[];
  /** The place of its first step in the plan. */
  first: number;
}

/** Whether it is a step that runs outside a transaction, or in many. */
export function standsAlone({ steps: [step] }: Group): boolean {
  return step?.transaction === null || step?.batchedOver !== undefined;
}

export function groupSteps(steps: readonly Step[]): Group[] {
  const groups: Group[] = [];
  for (const [at, step] of steps.entries()) {
    const open = groups.at(-1);
    if (open && step.transaction !== null && open.steps[0]?.transaction === step.transaction) open.steps.push(step);
    else groups.push({ steps: [step], first: at });
  }
  // The bookkeeping needs a transaction at either end. Where there are several anyway, it holds no step's locks.
  if (!groups[0] || standsAlone(groups[0])) groups.unshift({ steps: [], first: 0 });
  if (groups.length > 1) groups.push({ steps: [], first: steps.length });
  return groups;
}
