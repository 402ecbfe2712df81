import { printableJson } from "../../core/text/printable.js";
import type { Plan } from "../../postgres/plan/plan.js";
import { COLORED, PLAIN } from "../style.js";
import { planJson } from "./json.js";
import { renderPlanMarkdown } from "./markdown.js";
import { renderPlanSql } from "./sql.js";
import { renderPlanText } from "./text.js";

export type PlanFormat = "text" | "sql" | "json" | "markdown";

export interface RenderOptions {
  /** `"text"` unless given. */
  format?: PlanFormat;
  /** Colours the text format for a terminal. */
  color?: boolean;
}

/**
 * A plan as `migrate plan` prints it.
 *
 * @example
 * console.log(renderPlan(await plan(url, [Post]), { format: "sql" }));
 */
export function renderPlan(plan: Plan, { format = "text", color }: RenderOptions = {}): string {
  switch (format) {
    case "text":
      return renderPlanText(plan, color ? COLORED : PLAIN);
    case "sql":
      return renderPlanSql(plan);
    case "json":
      return printableJson(planJson(plan));
    case "markdown":
      return renderPlanMarkdown(plan);
  }
}
