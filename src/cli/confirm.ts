import type { Hazard } from "../plan/step.js";
import { oneLine } from "../render/printable.js";
import type { Invocation } from "./invocation.js";
import { ask } from "./prompt.js";

export async function confirmHazards({ terminal, signal }: Invocation, hazards: readonly Hazard[]): Promise<boolean> {
  const { removed, bold } = terminal.logStyle;
  terminal.log(hazards.map((hazard) => `\n${removed(`! ${hazard.kind}`)}  ${oneLine(hazard.message)}`).join(""));
  return /^y(es)?$/i.test(await ask(terminal, `${bold("Go ahead?")} [y/N] `, signal));
}
