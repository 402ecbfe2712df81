import { hidePasswords } from "../../history/passwords.js";
import type { Drift, Plan } from "../../plan/plan.js";
import type { Step } from "../../plan/step.js";
import { indent, oneLine, paragraphs, printable } from "../printable.js";
import type { Paint, Style } from "../style.js";
import { groupLines, type Line } from "./lines.js";
import { labelOf } from "./names.js";
import { type Group, outline } from "./outline.js";
import { scriptParts } from "./sql.js";
import { driftReport, summaryOf } from "./summary.js";
import { renderHazards, renderProblems } from "./warnings.js";

const SIDE_WIDTH = 10;

/** The plan as people read it: the diff by table, what needs attention, the SQL, and one line that sums it up. */
export function renderPlanText(plan: Plan, style: Style): string {
  const groups = outline(plan);
  const unmanaged = plan.unmanaged.map((object) => oneLine(labelOf(object, plan.defaultSchema)));
  const drift = plan.drift.map((one) => renderDrift(one, plan.defaultSchema, style));
  return paragraphs([
    renderGroups(groups, style),
    section("Changed by hand", drift.join("\n"), style),
    section("Not in the models, and left alone", unmanaged.join("\n"), style),
    section("Notes", plan.notes.map(oneLine).join("\n"), style),
    section("Hazards", renderHazards(plan.hazards, style), style),
    section("Rows in the way", renderProblems(plan.problems, style), style),
    section("SQL", renderSteps(plan.steps, style), style),
    `${style.bold("Plan:")} ${summaryOf(plan, groups)}`,
  ]);
}

/** The diff and the notes alone, for a plan that has already run or been written to a migration. */
export function renderChanges(plan: Plan, style: Style): string {
  return paragraphs([renderGroups(outline(plan), style), section("Notes", plan.notes.map(oneLine).join("\n"), style)]);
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
  const texts = lines.map(({ mark, depth, subject, detail, remark }) => {
    const head = paints[mark](`${mark} ${subject}`);
    const parts = [depth === 0 ? style.bold(head) : head, detail, style.dim(remark)];
    return "    ".repeat(depth) + parts.filter(Boolean).join("  ");
  });
  return texts.join("\n");
}

export function renderDrift(drift: Drift, defaultSchema: string, style: Style): string {
  const { label, sides } = driftReport(drift, defaultSchema);
  const lines = sides.map(([place, definition]) => {
    const text = indent(printable(definition), SIDE_WIDTH + 2).trimStart();
    return `  ${style.dim(place.padEnd(SIDE_WIDTH))}${text}`;
  });
  return [style.changed(oneLine(label)), ...lines].join("\n");
}

export function renderSteps(steps: readonly Step[], style: Style): string {
  const texts = scriptParts(steps).map(({ type, text }) =>
    type === "statement" ? printable(hidePasswords(text)) : style.dim(text),
  );
  return texts.join("\n");
}
