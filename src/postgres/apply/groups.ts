import type { Step } from "../../core/plan/step.js";

/** Steps that share a transaction, or one step that stands alone. */
export interface Group {
  steps: Step[];
  /** The index of the group's first step in the plan. */
  first: number;
}

/** Whether the group is a single step that runs outside a transaction, or in batches. */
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
  // The hooks need a transaction at the start and at the end. If the plan has several transactions anyway, the last
  // hook gets one of its own, so that no step's locks are held while it runs.
  if (!groups[0] || standsAlone(groups[0])) groups.unshift({ steps: [], first: 0 });
  if (groups.length > 1) groups.push({ steps: [], first: steps.length });
  return groups;
}
