import type { Describer } from "../../core/backend/describer.js";
import type { Plan } from "../../core/plan/plan.js";
import { paragraphs } from "../../core/text/printable.js";
import { commentIn, exactScript } from "./script.js";

/** A script for the database's own client. It holds only statements and comments, so any other client runs it too. */
export function renderPlanSql(plan: Plan, describer: Describer): string {
  const comment = commentIn(describer.language);
  const warnings = [
    ...plan.hazards.map((hazard) => `Hazard ${hazard.kind}: ${hazard.message}`),
    ...plan.problems.map((problem) => `Data problem: ${problem.message}`),
    ...plan.notes,
  ].map(comment);
  if (plan.steps.length === 0) return [comment("Nothing to change."), ...warnings].join("\n");

  const header = [comment(`Run with: ${describer.scriptCommand}`), ...warnings];
  const script = exactScript(plan.steps, describer.language);
  return paragraphs([header.join("\n"), ...describer.scriptPreamble(plan), script.join("\n")]);
}
