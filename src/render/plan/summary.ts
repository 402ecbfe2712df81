import type { Plan } from "../../core/plan/plan.js";
import { countOf, formatNumber } from "../../core/text/quantities.js";
import type { Mark } from "./entry.js";
import type { Group } from "./outline.js";

const VERBS: [Mark, string][] = [
  ["+", "add"],
  ["~", "change"],
  ["-", "drop"],
];

/** One sentence for the whole plan. A new table counts once, whatever it holds. */
export function planSummary(plan: Plan, groups: readonly Group[]): string {
  const marks = groups.flatMap(countedMarks);
  const counts = VERBS.flatMap(([mark, verb]) => {
    const count = marks.filter((other) => other === mark).length;
    return count > 0 ? [`${formatNumber(count)} to ${verb}`] : [];
  });
  if (counts.length === 0 && plan.steps.length > 0) counts.push(`${countOf(plan.steps.length, "statement")} to run`);
  if (plan.adopted.length > 0) counts.push(`${countOf(plan.adopted.length, "existing object")} to record`);
  if (plan.forgotten.length > 0) counts.push(`${countOf(plan.forgotten.length, "object")} to forget`);
  return counts.length > 0 ? `${counts.join(", ")}.` : "Nothing to change.";
}

function countedMarks({ heading, entries }: Group): Mark[] {
  if (heading.mark !== "~") return [heading.mark];
  const changesItself = heading.after !== undefined || heading.remark !== undefined;
  return [...(changesItself ? [heading] : []), ...entries].map((entry) => entry.mark);
}
