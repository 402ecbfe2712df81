import { status } from "../../commands/migrations/status.js";
import { paragraphs } from "../../core/text/printable.js";
import { renderExpansions, renderStatus, statusJson, statusSummary } from "../../render/status.js";
import type { ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { runJobs } from "../job.js";
import { openProject } from "../project.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const { flags, terminal } = invocation;
  return runJobs(await openProject(invocation), async ({ url, options }) => {
    const { database, entries, expanded = [] } = await status(url, options);
    const summary = statusSummary(entries);
    if (flags.json) return { summary, json: statusJson(database, entries, expanded) };
    if (entries.length === 0) return { summary };
    const output = paragraphs([renderStatus(entries, terminal.style), renderExpansions(expanded, terminal.style)]);
    return { summary, output };
  });
}
