import { checkData, type Findings } from "../../apply/data-checks.js";
import type { Target } from "../../database/target.js";
import { refusedHazards } from "../../plan/allow.js";
import { assemblePlan } from "../../plan/assemble.js";
import { type Draft, draftPlan } from "../../plan/draft.js";
import type { Renamed } from "../../plan/find-renames.js";
import type { Plan } from "../../plan/plan.js";
import type { Operation } from "../../plan/statement.js";
import { drawSteps, type Judge, lossHazard } from "../../plan/steps.js";
import type { Compared } from "./comparing.js";
import { gatherFacts } from "./facts.js";
import type { Desired } from "./models.js";
import type { PlanningOptions, ScopeOptions } from "./request.js";
import { compareState } from "./scope.js";
import { readState, type State } from "./state.js";
import { doubtfulSwaps } from "./swaps.js";

export interface Planned extends Compared {
  draft: Draft;
  plan: Plan;
  /** The operation behind each step. */
  sources: Operation[];
}

export async function draftFor(target: Target, compared: Compared, options: PlanningOptions): Promise<Draft> {
  return draftPlan(compared.reconciled.sides, compared.renamed.renames, await gatherFacts(target, compared, options));
}

/** `auto` gates every drop, so that it answers alike everywhere. An undo gates one only where there is data. */
function judgeBy({ counts }: Findings, { restores }: Renamed, allow: string[] | undefined): Judge {
  return (loss) => {
    const rows = counts.get(loss);
    const hazard = lossHazard(loss, rows);
    if (rows || (loss.isDrop && (!restores || rows === undefined))) return { hazard };
    return { guard: refusedHazards([hazard], allow).length > 0 };
  };
}

/** Looks at the data, and makes the plan that is shown and run. */
export async function finishPlan(
  target: Target,
  compared: Compared,
  draft: Draft,
  options: PlanningOptions,
): Promise<Planned> {
  const findings = await checkData(
    target,
    draft.ordered.map(({ operation }) => operation),
  );
  const drawn = drawSteps(draft, judgeBy(findings, compared.renamed, options.allow));
  const plan = {
    database: target.session.label,
    ...assemblePlan(compared.reconciled, draft, drawn),
    problems: findings.problems,
  };
  return { ...compared, draft, plan, sources: drawn.sources };
}

export async function planState(
  target: Target,
  state: State,
  options: ScopeOptions & PlanningOptions,
): Promise<Planned> {
  const compared = await compareState(target, state, options);
  const planned = await finishPlan(target, compared, await draftFor(target, compared, options), options);
  const hazards = [...doubtfulSwaps(compared), ...planned.plan.hazards];
  return { ...planned, plan: { ...planned.plan, hazards } };
}

/** Reads the database, and plans the way from there to the models. */
export async function planModels(
  target: Target,
  desired: Desired,
  options: ScopeOptions & PlanningOptions,
): Promise<Planned> {
  return planState(target, await readState(target, desired), options);
}
