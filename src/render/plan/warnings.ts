import type { DataProblem } from "../../core/plan/plan.js";
import type { Hazard } from "../../core/plan/step.js";
import { allowFlag } from "../../core/text/allow-flag.js";
import { indent, oneLine, printable } from "../../core/text/printable.js";
import type { Style } from "../style.js";
import { terminated } from "./script.js";

export function hazardLine({ kind, message }: Hazard, style: Style): string {
  return `${style.removed(`! ${kind}`)}  ${oneLine(message)}`;
}

/** Each hazard, with the flag that allows it. */
export function renderHazards(hazards: readonly Hazard[], style: Style): string {
  const lines = hazards.flatMap((hazard) => [hazardLine(hazard, style), `  ${style.command(allowFlag([hazard]))}`]);
  return lines.join("\n");
}

/** Each problem, with the query that finds its rows and the way out. */
export function renderProblems(problems: readonly DataProblem[], style: Style): string {
  const lines = problems.flatMap((problem) => [
    `${style.removed("!")} ${oneLine(problem.message)}`,
    indent(style.command(printable(terminated(problem.query))), 2),
    indent(printable(problem.hint), 2),
  ]);
  return lines.join("\n");
}
