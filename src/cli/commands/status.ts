import { status } from "../../commands/migrations/status.js";
import { renderStatus, statusJson, statusSummary } from "../../render/status.js";
import type { ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { runJobs } from "../job.js";
import { openProject } from "../project.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const { flags, terminal } = invocation;
  return runJobs(await openProject(invocation), async ({ url, options }) => {
    const { database, entries } = await status(url, options);
    const summary = statusSummary(entries);
    if (flags.json) return { summary, json: statusJson(database, entries) };
    return entries.length === 0 ? { summary } : { summary, output: renderStatus(entries, terminal.style) };
  });
}
