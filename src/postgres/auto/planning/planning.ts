import type { PlanningOptions, ScopeOptions } from "../../../core/options.js";
import { refusedHazards } from "../../../core/plan/allow.js";
import { checkData, type Findings } from "../../apply/data-checks.js";
import type { Connection } from "../../connection/connection.js";
import { assemblePlan } from "../../plan/assemble.js";
import { type Draft, draftPlan } from "../../plan/draft.js";
import type { Plan } from "../../plan/plan.js";
import type { Renamed } from "../../plan/renames/find-renames.js";
import type { Operation } from "../../plan/statements/statement.js";
import { buildSteps, type LossPolicy, lossHazard } from "../../plan/statements/steps.js";
import { keepingNotes } from "../../trash/keep/notes.js";
import { planTrash } from "../../trash/keep/planning.js";
import { restoringNotes, withWayAroundTrash } from "../../trash/restore/notes.js";
import type { Desired } from "../models.js";
import type { Compared } from "./comparing.js";
import { gatherFacts, type UndoFacts } from "./facts.js";
import { compareState } from "./scope.js";
import { readState, type State } from "./state.js";
import { doubtfulSwaps } from "./swaps.js";

/** A plan, with all that went into it. Applying it needs that to write the snapshot and the undo record. */
export interface Planned extends Compared {
  draft: Draft;
  plan: Plan;
  /** The operation behind each step. */
  sources: Operation[];
}

/**
 * Decides which losses are hazards. For `auto` every drop is one, even of an empty table, so that the same models need
 * the same `--allow` on every database. For an undo, a drop is one only where there is data. Any other loss that is
 * not allowed gets a check under the lock, for rows that come later.
 */
function withCounts({ counts }: Findings, { restores }: Renamed, allow: string[] | undefined): LossPolicy {
  return (loss) => {
    const rows = counts.get(loss);
    const hazard = lossHazard(loss, rows);
    if (rows || (loss.isDrop && (!restores || rows === undefined))) return { hazard };
    return { guard: refusedHazards([hazard], allow).length > 0 };
  };
}

/** Orders the operations, checks them against the data, and makes the plan that is shown and run. */
export async function planCompared(
  connection: Connection,
  compared: Compared,
  options: PlanningOptions,
  undo?: UndoFacts,
): Promise<Planned> {
  const facts = await gatherFacts(connection, compared, options, undo);
  const draft = draftPlan(compared.reconciled.sides, compared.renamed.renames, facts);
  const findings = await checkData(
    connection,
    draft.ordered.map(({ operation }) => operation),
  );
  const policy = withCounts(findings, compared.renamed, options.allow);
  const trash = planTrash(draft, (loss) => policy(loss).guard === true);
  const built = buildSteps({ ...draft, ordered: trash.ordered }, policy);
  const notes = [...restoringNotes(draft), ...(await keepingNotes(connection, trash, draft.context)), ...built.notes];
  const plan = {
    database: connection.session.label,
    ...assemblePlan(compared.reconciled, draft, { ...built, notes }),
    problems: findings.problems.map((problem) => withWayAroundTrash(problem, draft)),
  };
  return { ...compared, draft, plan, sources: built.sources };
}

export async function planState(
  connection: Connection,
  state: State,
  options: ScopeOptions & PlanningOptions,
): Promise<Planned> {
  const compared = await compareState(connection, state, options);
  const planned = await planCompared(connection, compared, options);
  const hazards = [...doubtfulSwaps(compared), ...planned.plan.hazards];
  return { ...planned, plan: { ...planned.plan, hazards } };
}

/** Reads the database, and plans the way from there to the models. */
export async function planModels(
  connection: Connection,
  desired: Desired,
  options: ScopeOptions & PlanningOptions,
): Promise<Planned> {
  const state = await readState(connection, desired);
  if (!options.expand) return planState(connection, state, options);
  const { expandedState } = await import("../../expand/state.js");
  return planState(connection, await expandedState(connection, state, options), options);
}
