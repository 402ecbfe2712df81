import type { Describer } from "../../core/backend/describer.js";
import type { DataProblem, Plan } from "../../core/plan/plan.js";
import type { Hazard } from "../../core/plan/step.js";
import { allowFlag } from "../../core/text/allow-flag.js";
import { paragraphs, printable } from "../../core/text/printable.js";
import { countOf } from "../../core/text/quantities.js";
import { codeBlock, codeSpan, sentence } from "../markdown.js";
import { PLAIN } from "../style.js";
import { renderDrift } from "./drift.js";
import { groupLines, type Line } from "./lines.js";
import { labelOf } from "./names.js";
import { outline } from "./outline.js";
import { renderScript, terminated } from "./script.js";
import { planSummary } from "./summary.js";

// GitHub refuses a comment of more than 65,536 characters. Two long and five short sections stay below that.
const LONG_SECTION = 20_000;
const SHORT_SECTION = 4_500;

/** The plan as a comment on a pull request: a summary, the hazards first, then the diff and the SQL. */
export function renderPlanMarkdown(plan: Plan, describer: Describer): string {
  const { language } = describer;
  const problems = plan.problems.map((problem) => problemItem(problem, language.markdownName));
  const groups = outline(plan, describer);
  const hazardCount = plan.hazards.length > 0 ? ` **${countOf(plan.hazards.length, "hazard")}.**` : "";
  const diff = groups.map((group) => groupLines(group).map(diffLine).join("\n")).join("\n\n");
  const unmanaged = plan.unmanaged.map((object) => `- ${codeSpan(labelOf(object, describer, plan.defaultSchema))}`);
  const notes = plan.notes.map((note) => `- ${sentence(note)}`);
  return paragraphs([
    "### Migration plan",
    `${planSummary(plan, groups)}${hazardCount}`,
    listSection("Hazards", plan.hazards.map(hazardItem)),
    listSection("Rows in the way", problems),
    codeSection("Changed by hand", "text", renderDrift(plan, describer, PLAIN), SHORT_SECTION),
    codeSection("Changes", "diff", diff, LONG_SECTION),
    listSection("Not in the models, and left alone", unmanaged),
    listSection("Notes", notes),
    codeSection(language.title, language.markdownName, renderScript(plan.steps, language, PLAIN), LONG_SECTION),
  ]);
}

function hazardItem(hazard: Hazard): string {
  return `- **${hazard.kind}**: ${sentence(hazard.message)} Allow it with ${codeSpan(allowFlag([hazard]))}.`;
}

function problemItem({ message, hint, query }: DataProblem, language: string): string {
  return `${sentence(message)} ${sentence(hint)}\n${codeBlock(language, terminated(query))}`;
}

/** The mark comes first on the line, where a diff is coloured by it. */
function diffLine({ mark, depth, subject, detail, remark }: Line): string {
  return `${mark} ${"    ".repeat(depth)}${[subject, detail, remark].filter(Boolean).join("  ")}`;
}

function listSection(title: string, items: readonly string[]): string {
  if (items.length === 0) return "";
  const { kept, notice } = cutToFit(SHORT_SECTION, items, "item");
  return paragraphs([`#### ${title}`, kept, notice]);
}

function codeSection(title: string, language: string, text: string, limit: number): string {
  if (text === "") return "";
  const { kept, notice } = cutToFit(limit, printable(text).split("\n"), "line");
  return paragraphs([`#### ${title}`, codeBlock(language, kept), notice]);
}

function cutToFit(limit: number, parts: readonly string[], noun: string): { kept: string; notice?: string } {
  let length = 0;
  const cut = parts.findIndex((part) => {
    length += part.length + 1;
    return length > limit;
  });
  if (cut === -1) return { kept: parts.join("\n") };
  const notice = `${countOf(parts.length - cut, `more ${noun}`)} did not fit. \`migrate plan\` shows everything.`;
  return { kept: parts.slice(0, cut).join("\n"), notice };
}
