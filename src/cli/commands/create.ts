import { createDatabase } from "../../commands/database.js";
import { oneLine } from "../../core/text/printable.js";
import type { ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { runJobs } from "../job.js";
import { openProject, withoutPrefixes } from "../project.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  return runJobs(withoutPrefixes(await openProject(invocation)), async ({ url, options }) => {
    const { database, status } = await createDatabase(url, options);
    if (status === "exists") return { summary: `${oneLine(database)} exists already.` };
    return { summary: `Created ${oneLine(database)}.`, changed: true };
  });
}
