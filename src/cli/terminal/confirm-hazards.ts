import type { Hazard } from "../../core/plan/step.js";
import { hazardLine } from "../../render/plan/warnings.js";
import type { Invocation } from "../invocation.js";
import { ask } from "./prompt.js";

export async function confirmHazards({ terminal, signal }: Invocation, hazards: readonly Hazard[]): Promise<boolean> {
  const style = terminal.logStyle;
  terminal.log(["", ...hazards.map((hazard) => hazardLine(hazard, style))].join("\n"));
  const answer = await ask(terminal, `${style.bold("Go ahead?")} [y/N] `, signal);
  return /^y(es)?$/i.test(answer);
}
