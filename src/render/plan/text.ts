import type { Describer } from "../../core/backend/describer.js";
import type { Plan } from "../../core/plan/plan.js";
import { indent, oneLine, paragraphs } from "../../core/text/printable.js";
import type { Paint, Style } from "../style.js";
import { renderDrift } from "./drift.js";
import { groupLines, type Line } from "./lines.js";
import { labelOf } from "./names.js";
import { type Group, outline } from "./outline.js";
import { renderScript } from "./script.js";
import { planSummary } from "./summary.js";
import { renderHazards, renderProblems } from "./warnings.js";

/** The plan as people read it: the diff by table, what needs attention, the SQL, and one line that sums it up. */
export function renderPlanText(
  plan: Plan,
  describer: Describer,
  style: Style,
  groups: readonly Group[] = outline(plan, describer),
): string {
  const unmanaged = plan.unmanaged.map((object) => oneLine(labelOf(object, describer, plan.defaultSchema)));
  return paragraphs([
    renderGroups(groups, style),
    section("Changed by hand", renderDrift(plan, describer, style), style),
    section("Not in the models, and left alone", unmanaged.join("\n"), style),
    notesSection(plan, style),
    section("Hazards", renderHazards(plan.hazards, style), style),
    section("Rows in the way", renderProblems(plan.problems, style), style),
    section(describer.language.title, renderScript(plan.steps, describer.language, style), style),
    `${style.bold("Plan:")} ${planSummary(plan, groups)}`,
  ]);
}

/** The diff and the notes alone, for a plan that has already run or been written to a migration. */
export function renderChanges(plan: Plan, describer: Describer, style: Style): string {
  return paragraphs([renderGroups(outline(plan, describer), style), notesSection(plan, style)]);
}

function notesSection({ notes }: Plan, style: Style): string {
  return section("Notes", notes.map(oneLine).join("\n"), style);
}

function section(title: string, body: string, style: Style): string {
  return body && `${style.bold(title)}\n${indent(body, 2)}`;
}

function renderGroups(groups: readonly Group[], style: Style): string {
  return paragraphs(groups.map((group) => renderLines(groupLines(group), style)));
}

function renderLines(lines: readonly Line[], style: Style): string {
  const paints: Record<Line["mark"], Paint> = {
    "+": style.added,
    "~": style.changed,
    "-": style.removed,
    " ": style.dim,
  };
  const rendered = lines.map(({ mark, depth, subject, detail, remark }) => {
    const head = paints[mark](`${mark} ${subject}`);
    const parts = [depth === 0 ? style.bold(head) : head, detail, style.dim(remark)];
    return "    ".repeat(depth) + parts.filter(Boolean).join("  ");
  });
  return rendered.join("\n");
}
