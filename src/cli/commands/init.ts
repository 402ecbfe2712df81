import { init } from "../../commands/init.js";
import { renderTable } from "../../render/table.js";
import { EXIT, type ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";

export async function run({ terminal }: Invocation): Promise<ExitCode> {
  const { added, changed, dim, command } = terminal.style;
  const paints = { created: added, updated: changed, kept: dim };
  const { files } = init();
  terminal.print(renderTable(files.map(({ path, status }) => [{ text: status, paint: paints[status] }, path])));
  const isNew = files.some((file) => file.status !== "kept");
  terminal.print(`\n${isNew ? "" : "This project is set up already. "}Next, run: ${command("npx migrate auto")}`);
  return EXIT.done;
}
