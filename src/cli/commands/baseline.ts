import { baseline } from "../../commands/migrations/baseline.js";
import { countOf } from "../../core/text/quantities.js";
import { renderTable } from "../../render/table.js";
import type { ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { runJobs } from "../job.js";
import { openProject } from "../project.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  // The grammar requires the flag.
  const to = invocation.flags.to as string;
  return runJobs(await openProject(invocation), async ({ url, options }) => {
    const { marked } = await baseline(url, { ...options, to });
    if (marked.length === 0) return { summary: `Every migration up to ${to} is marked as run already.` };
    const summary = `Marked ${countOf(marked.length, "migration")} as run.`;
    const table = renderTable(marked.map(({ version, name }) => [version, name]));
    return { summary, output: `${table}\n${summary}`, changed: true };
  });
}
