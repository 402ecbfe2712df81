import type { OnlineMode } from "../../../core/options.js";
import type { Reversals } from "../../history/run-details.js";
import { assemblePlan } from "../../plan/assemble.js";
import { loadParser } from "../../plan/dependencies/parser.js";
import { type Draft, draftPlan } from "../../plan/draft.js";
import { type Facts, offlineFacts } from "../../plan/facts.js";
import type { Plan } from "../../plan/plan.js";
import { reconcile } from "../../plan/reconcile.js";
import { findRenames, type Renamed } from "../../plan/renames/find-renames.js";
import { buildSteps, withoutCounts } from "../../plan/statements/steps.js";
import type { Schema } from "../../schema/objects.js";
import { UNKNOWN_SCHEMA } from "../../schema/quote.js";
import { reversalsFor } from "../../undo/reversals.js";

interface OfflineOptions extends Pick<Facts, "mayBeMissing"> {
  online?: OnlineMode;
  restores?: boolean;
  reversals?: Reversals;
}

/** Plans from one set of declared objects to another, as if a database held `from` exactly as declared. */
export async function planBetween(
  from: Schema,
  desired: Schema,
  { online, restores, mayBeMissing, reversals = [] }: OfflineOptions,
): Promise<{ plan: Plan; renamed: Renamed; draft: Draft }> {
  const recorded = new Map([...from].map(([id, declared]) => [id, { declared, catalog: declared }]));
  const facts = { ...offlineFacts(UNKNOWN_SCHEMA, online), mayBeMissing, parser: await loadParser() };
  const renamed = findRenames({ desired, recorded, live: from, defaultSchema: UNKNOWN_SCHEMA, restores }, facts.parser);
  const reconciled = reconcile(renamed, facts, () => false);
  const draft = draftPlan(reconciled.sides, renamed.renames, {
    ...facts,
    reversals: await reversalsFor(reversals, reconciled.sides),
  });
  return { plan: assemblePlan(reconciled, draft, buildSteps(draft, withoutCounts)), renamed, draft };
}
