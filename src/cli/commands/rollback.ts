import { backendFor } from "../../commands/backends.js";
import { rollback } from "../../commands/migrations/rollback.js";
import type { Hazard } from "../../core/plan/step.js";
import { paragraphs } from "../../core/text/printable.js";
import { countOf } from "../../core/text/quantities.js";
import { renderDone, renderDryRun, renderUndoPlans } from "../../render/runs.js";
import type { ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { runJobs } from "../job.js";
import { openProject } from "../project.js";
import { confirmHazards } from "../terminal/confirm-hazards.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const { flags, terminal } = invocation;
  const { step, to, all, allow, reverse, dryRun } = flags;
  return runJobs(await openProject(invocation), async ({ url, options, mayAsk }) => {
    const confirm = mayAsk ? (hazards: Hazard[]) => confirmHazards(invocation, hazards) : undefined;
    const { undone, hazards } = await rollback(url, { ...options, step, to, all, allow, reverse, dryRun, confirm });
    if (undone.length === 0) return { summary: "Nothing to roll back." };

    const count = countOf(undone.length, "run");
    const describer = await backendFor(url).describer();
    if (dryRun) {
      const summary = `Dry run: ${count} would be undone.`;
      return { summary, output: terminal.verbatim(renderDryRun(undone, describer.language, summary, hazards)) };
    }
    const summary = `Undid ${count}.`;
    const output = paragraphs([
      renderUndoPlans(undone, describer, terminal.style),
      `${renderDone(undone, "down", terminal.style)}\n${summary}`,
    ]);
    return { summary, output, changed: true };
  });
}
