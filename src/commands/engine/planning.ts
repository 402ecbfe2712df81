import { checkData, type Findings } from "../../apply/data-checks.js";
import { readFacts } from "../../catalog/facts.js";
import { findReplaceableViews, type InTransaction, reconcileWithServer } from "../../catalog/spelling.js";
import type { Target } from "../../database/target.js";
import { transaction } from "../../database/transaction.js";
import { refusedHazards } from "../../plan/allow.js";
import { assemblePlan } from "../../plan/assemble.js";
import type { Sides } from "../../plan/context.js";
import { type Draft, draftPlan } from "../../plan/draft.js";
import { DEFAULT_ONLINE_THRESHOLD, type Facts, type OnlineMode } from "../../plan/facts.js";
import { findRenames, type Renamed } from "../../plan/find-renames.js";
import { tableId } from "../../plan/lookup.js";
import { needsParser } from "../../plan/needs.js";
import { loadParser } from "../../plan/parser.js";
import type { Plan } from "../../plan/plan.js";
import type { Reconciled } from "../../plan/reconcile.js";
import type { Comparison } from "../../plan/record.js";
import type { Operation } from "../../plan/statement.js";
import { drawSteps, type Judge, lossHazard } from "../../plan/steps.js";
import { differences } from "../../schema/compare.js";
import { qualifiedName } from "../../schema/quote.js";
import type { State } from "./state.js";

export interface PlanningOptions {
  /** Hazards that may run: a kind, a kind for one object (`data-loss:weather.wind`), or `all`. */
  allow?: string[];
  /** `auto`, the default, takes the route that blocks no writer for large tables only. */
  online?: OnlineMode;
  /** The size in bytes from which a table is large. Default 8 MiB. */
  onlineThreshold?: number;
}

/** The three schemas compared, with nothing yet planned. */
export interface Compared {
  state: State;
  renamed: Renamed;
  reconciled: Reconciled;
}

export interface Planned extends Compared {
  draft: Draft;
  plan: Plan;
  /** The operation behind each step. */
  sources: Operation[];
}

export function scratch(target: Target): InTransaction {
  const settings = { standard_conforming_strings: "on", check_function_bodies: "off" };
  return (work) => transaction(target, work, { rollBack: true, settings });
}

export async function compare(
  target: Target,
  state: State,
  comparison: Omit<Comparison, "live" | "defaultSchema">,
): Promise<Compared> {
  const renamed = findRenames({ ...comparison, live: state.live, defaultSchema: target.server.defaultSchema });
  return { state, renamed, reconciled: await reconcileWithServer(target, renamed, scratch(target)) };
}

export function differs({ from, to }: Sides): boolean {
  if (from.size !== to.size) return true;
  return [...to].some(([id, object]) => {
    const old = from.get(id);
    return !old || differences(old, object).length > 0;
  });
}

function unfilledColumns({ state, reconciled }: Compared): Set<string> {
  const ids = state.unfinished.flatMap(({ details }) => details.pending?.unfilled ?? []);
  const mayHaveNulls = (id: string): boolean => {
    const column = reconciled.sides.from.get(id);
    return column?.kind === "column" && !column.notNull && reconciled.sides.isManaged(id);
  };
  return new Set(ids.filter(mayHaveNulls));
}

async function gatherFacts(target: Target, compared: Compared, options: PlanningOptions): Promise<Facts> {
  const { sides } = compared.reconciled;
  const { version, defaultSchema, currentUser, lockCapacity } = target.server;
  const { online = "auto", onlineThreshold = DEFAULT_ONLINE_THRESHOLD } = options;
  const unfilled = unfilledColumns(compared);
  const facts = {
    version,
    defaultSchema,
    currentUser,
    lockCapacity,
    online,
    onlineThreshold,
    unfilled,
    sizes: new Map(),
  };
  if (!differs(sides) && unfilled.size + compared.renamed.renames.length === 0) return facts;
  const referenced = [...sides.to].flatMap(([id, object]) =>
    object.kind === "foreignKey" && !sides.from.has(id) && !sides.from.has(tableId(object.references))
      ? qualifiedName(object.references)
      : [],
  );
  const found = await transaction(target, () => readFacts(target, compared.state.extent, referenced), {
    readOnly: true,
  });
  const bytes = [...found.sizes.values()].reduce((sum, size) => sum + size.bytes, 0);
  const mayGoOnline = online === "always" || (bytes > 0 && bytes >= onlineThreshold);
  const addsDefault = [...sides.to].some(([id, object]) => object.kind === "default" && !sides.from.has(id));
  return {
    ...facts,
    ...found,
    parser: needsParser(sides.to) || (mayGoOnline && addsDefault) ? await loadParser() : undefined,
    replaceableViews: await findReplaceableViews(target, sides, scratch(target)),
  };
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
