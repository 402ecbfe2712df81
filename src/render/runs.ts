import type { Describer, ScriptLanguage } from "../core/backend/describer.js";
import type { MigrationOutcome } from "../core/backend/migrations.js";
import type { Plan } from "../core/plan/plan.js";
import type { Hazard } from "../core/plan/step.js";
import { allowFlag } from "../core/text/allow-flag.js";
import { paragraphs } from "../core/text/printable.js";
import { formatDuration } from "../core/text/quantities.js";
import { commentIn, exactScript, terminated } from "./plan/script.js";
import { renderChanges } from "./plan/text.js";
import type { Style } from "./style.js";
import { renderTable } from "./table.js";

/** A migration that ran or was undone, or an `auto` run that was undone. */
type Run = MigrationOutcome | { kind: "auto"; id: number; plan?: Plan; durationMs?: number };

function titleOf(run: Run): string {
  return run.kind === "auto" ? `auto #${run.id}` : `${run.version} ${run.name}`;
}

/** A line for each run. */
export function renderDone(runs: readonly Run[], direction: "up" | "down", style: Style): string {
  const verb = direction === "up" ? { text: "applied", paint: style.added } : { text: "undone", paint: style.changed };
  const rows = runs.map((run) => {
    const took = run.durationMs === undefined ? "" : formatDuration(run.durationMs);
    const remark = run.kind === "migration" && run.recordedOnly ? "only recorded: auto made this change" : took;
    return [verb, titleOf(run), { text: remark, paint: style.dim }];
  });
  return renderTable(rows);
}

/** What undoing each `auto` run changed. */
export function renderUndoPlans(runs: readonly Run[], describer: Describer, style: Style): string {
  return paragraphs(
    runs.map((run) => (run.kind === "auto" && run.plan ? renderChanges(run.plan, describer, style) : "")),
  );
}

/** The statements that these would run. All else is in comments. */
export function renderDryRun(
  runs: readonly Run[],
  language: ScriptLanguage,
  summary: string,
  hazards: readonly Hazard[] = [],
): string {
  const comment = commentIn(language);
  const warnings = hazards.map((hazard) =>
    comment(`Hazard ${hazard.kind}: ${hazard.message} (${allowFlag([hazard])})`),
  );
  const scripts = runs.map((run) => [comment(titleOf(run)), ...scriptOf(run, language)].join("\n"));
  return paragraphs([...scripts, [...warnings, comment(summary)].join("\n")]);
}

function scriptOf(run: Run, language: ScriptLanguage): string[] {
  const comment = commentIn(language);
  if (run.kind === "auto") {
    if (!run.plan) return [comment(`Its ${language.title} is known only once the steps above have run.`)];
    const refusals = run.plan.problems.map(({ message, hint }) => `It would be refused: ${message} ${hint}`);
    return [...[...refusals, ...run.plan.notes].map(comment), ...exactScript(run.plan.steps, language)];
  }
  if (run.recordedOnly) return [comment("Only recorded: auto made this change.")];
  const rest = comment(
    `Its code queries the database here, so the rest of its ${language.title} cannot be known without running it.`,
  );
  return [...run.sql.map(terminated), ...(run.incomplete ? [rest] : [])];
}
