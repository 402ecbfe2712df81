import type { Describer } from "../../core/backend/describer.js";
import type { Plan } from "../../core/plan/plan.js";
import { printableJson } from "../../core/text/printable.js";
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

export function renderPlanAs(plan: Plan, describer: Describer, { format = "text", color }: RenderOptions = {}): string {
  switch (format) {
    case "text":
      return renderPlanText(plan, describer, color ? COLORED : PLAIN);
    case "sql":
      return renderPlanSql(plan, describer);
    case "json":
      return printableJson(planJson(plan, describer));
    case "markdown":
      return renderPlanMarkdown(plan, describer);
  }
}
