import { dropDatabase } from "../../commands/database.js";
import { oneLine } from "../../core/text/printable.js";
import { EXIT, type ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { onlyJob } from "../job.js";
import { openProject, withoutPrefixes } from "../project.js";
import { confirmDrop } from "../terminal/confirm-drop.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const job = onlyJob(withoutPrefixes(await openProject(invocation)), "drop");
  await confirmDrop(invocation, job);
  const { database, status } = await dropDatabase(job.url, { ...job.options, force: invocation.flags.force });
  const name = oneLine(database);
  invocation.terminal.print(status === "dropped" ? `Dropped ${name}.` : `${name} does not exist.`);
  return EXIT.done;
}
