import { backendFor, urlLabel } from "../../commands/backends.js";
import { RefusedError } from "../../core/errors.js";
import { oneLine } from "../../core/text/printable.js";
import type { Invocation } from "../invocation.js";
import type { Job } from "../job.js";
import { ask } from "./prompt.js";

/** Throws unless `--force` is given, or somebody types the database's name. */
export async function confirmDrop({ terminal, signal, flags }: Invocation, { url, mayAsk }: Job): Promise<void> {
  const name = backendFor(url).databaseName(url);
  if (flags.force) return;
  const warning = `This deletes ${urlLabel(url)} with all its data.`;
  if (!mayAsk) throw new RefusedError("not_confirmed", warning, { hint: "Pass --force to go ahead." });
  const { removed, bold } = terminal.logStyle;
  terminal.log(removed(oneLine(warning)));
  const answer = await ask(terminal, `Type its name, ${bold(oneLine(name))}, to go ahead: `, signal);
  if (answer !== name)
    throw new RefusedError("not_confirmed", "That is not the database's name, so nothing was dropped.");
}
