import { emptyTrash, listTrash } from "../../commands/trash.js";
import type { TrashEntry } from "../../core/backend/trash.js";
import { MoultError, RefusedError } from "../../core/errors.js";
import { paragraphs } from "../../core/text/printable.js";
import { countOf } from "../../core/text/quantities.js";
import { renderTrash, trashJson } from "../../render/trash.js";
import type { ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { type Job, runJobs } from "../job.js";
import { openProject } from "../project.js";
import { ask } from "../terminal/prompt.js";

const counted = (entries: readonly TrashEntry[]): string => countOf(entries.length, "entry", "entries");

/** Asks on a terminal. Without one it refuses. */
async function confirmEmptying({ terminal, signal }: Invocation, job: Job, entries: TrashEntry[]): Promise<boolean> {
  const warning = `This removes ${counted(entries)} for good, so that no rollback can bring the values back.`;
  if (!job.mayAsk) throw new RefusedError("not_confirmed", warning, { hint: "Pass --force to go ahead." });
  terminal.log(paragraphs([renderTrash(entries, terminal.logStyle), warning]));
  return /^y(es)?$/i.test(await ask(terminal, `${terminal.logStyle.bold("Go ahead?")} [y/N] `, signal));
}

export async function run(invocation: Invocation): Promise<ExitCode> {
  const { flags, operands, terminal } = invocation;
  if (flags.force && !flags.empty) {
    throw new MoultError("invalid_option", "--force goes with --empty.", { hint: "Add --empty, or leave it out." });
  }
  const choice = { names: operands.length > 0 ? operands : undefined, olderThan: flags.olderThan };
  return runJobs(await openProject(invocation), async (job) => {
    const options = { ...job.options, ...choice };
    const confirm = flags.force ? undefined : (entries: TrashEntry[]) => confirmEmptying(invocation, job, entries);
    const { database, entries } = await (flags.empty
      ? emptyTrash(job.url, { ...options, confirm })
      : listTrash(job.url, options));
    const summary = flags.empty ? `Removed ${counted(entries)} for good.` : `The trash has ${counted(entries)}.`;
    const changed = flags.empty && entries.length > 0;
    if (flags.json) return { summary, changed, json: trashJson(database, entries) };
    return { summary, changed, output: paragraphs([renderTrash(entries, terminal.style), summary]) };
  });
}
