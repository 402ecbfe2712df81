import { pull } from "../../commands/pull.js";
import { oneLine } from "../../core/text/printable.js";
import { countOf } from "../../core/text/quantities.js";
import { displayPath } from "../../core/text-file.js";
import { EXIT, type ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { onlyJob } from "../job.js";
import { openProject } from "../project.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const { flags, terminal } = invocation;
  const { out, force } = flags;
  const { url, options } = onlyJob(await openProject(invocation), "pull");
  const { files, declarations, unsupported } = await pull(url, { ...options, out, force });

  if (out === undefined) {
    for (const { text } of files) terminal.print(terminal.verbatim(text.trimEnd()));
  } else {
    const only = files.length === 1 ? files[0] : undefined;
    const place = only ? displayPath(only.path) : `${countOf(files.length, "file")} in ${out}`;
    terminal.print(`Wrote ${countOf(declarations, "declaration")} to ${oneLine(place)}.`);
  }
  if (unsupported.length > 0) {
    const items = unsupported.map((item) => `\n  ${oneLine(item)}`).join("");
    terminal.log(`${terminal.logStyle.changed("warning:")} The models leave out or cannot express these:${items}`);
  }
  return EXIT.done;
}
