import { backendFor } from "../../commands/backends.js";
import { migrate } from "../../commands/migrations/up.js";
import { countOf } from "../../core/text/quantities.js";
import type { ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { runJobs } from "../job.js";
import { openProject } from "../project.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const { flags, terminal } = invocation;
  const { step, to, dryRun } = flags;
  return runJobs(await openProject(invocation), async ({ url, options }) => {
    const { migrations } = await migrate(url, { ...options, step, to, dryRun });
    if (migrations.length === 0) return { summary: "No migrations to run." };

    const { renderDone, renderDryRun } = await import("../../render/runs.js");
    const count = countOf(migrations.length, "migration");
    if (dryRun) {
      const summary = `Dry run: ${count} would run.`;
      const { language } = await backendFor(url).describer();
      return { summary, output: terminal.verbatim(renderDryRun(migrations, language, summary)) };
    }
    const summary = `Ran ${count}.`;
    return { summary, output: `${renderDone(migrations, "up", terminal.style)}\n${summary}`, changed: true };
  });
}
