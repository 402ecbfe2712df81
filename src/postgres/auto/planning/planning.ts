import type { PlanningOptions, ScopeOptions } from "../../../core/options.js";
import { refusedHazards } from "../../../core/plan/allow.js";
import { checkData, type Findings } from "../../apply/data-checks.js";
import type { Connection } from "../../connection/connection.js";
import { assemblePlan } from "../../plan/assemble.js";
import { type Draft, draftPlan } from "../../plan/draft.js";
import type { Plan } from "../../plan/plan.js";
import type { Renamed } from "../../plan/renames/find-renames.js";
import type { Operation } from "../../plan/statements/statement.js";
import { drawSteps, type Judge, lossHazard } from "../../plan/statements/steps.js";
import type { Desired } from "../models.js";
import type { Compared } from "./comparing.js";
import { gatherFacts } from "./facts.js";
import { compareState } from "./scope.js";
import { readState, type State } from "./state.js";
import { doubtfulSwaps } from "./swaps.js";

export interface Planned extends Compared {
  draft: Draft;
  plan: Plan;
  /** The operation behind each step. */
  sources: Operation[];
}

export async function draftFor(connection: Connection, compared: Compared, options: PlanningOptions): Promise<Draft> {
  return draftPlan(
    compared.reconciled.sides,
    compared.renamed.renames,
    await gatherFacts(connection, compared, options),
  );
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
  connection: Connection,
  compared: Compared,
  draft: Draft,
  options: PlanningOptions,
): Promise<Planned> {
  const findings = await checkData(
    connection,
    draft.ordered.map(({ operation }) => operation),
  );
  const drawn = drawSteps(draft, judgeBy(findings, compared.renamed, options.allow));
  const plan = {
    database: connection.session.label,
    ...assemblePlan(compared.reconciled, draft, drawn),
    problems: findings.problems,
  };
  return { ...compared, draft, plan, sources: drawn.sources };
}

export async function planState(
  connection: Connection,
  state: State,
  options: ScopeOptions & PlanningOptions,
): Promise<Planned> {
  const compared = await compareState(connection, state, options);
  const planned = await finishPlan(connection, compared, await draftFor(connection, compared, options), options);
  const hazards = [...doubtfulSwaps(compared), ...planned.plan.hazards];
  return { ...planned, plan: { ...planned.plan, hazards } };
}

/** Reads the database, and plans the way from there to the models. */
export async function planModels(
  connection: Connection,
  desired: Desired,
  options: ScopeOptions & PlanningOptions,
): Promise<Planned> {
  return planState(connection, await readState(connection, desired), options);
}
