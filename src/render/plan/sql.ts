import { paragraphs } from "../../core/text/printable.js";
import { scriptSettings } from "../../postgres/connection/fixed-settings.js";
import type { Plan } from "../../postgres/plan/plan.js";
import { schemaId } from "../../postgres/schema/ids.js";
import { quoteBody, quoteName, quoteNames, quoteText, UNKNOWN_SCHEMA } from "../../postgres/schema/quote.js";
import { comment, exactScript } from "./script.js";

/** A script that psql runs. It holds no backslash command, so any other client runs it too. */
export function renderPlanSql(plan: Plan): string {
  const warnings = [
    ...plan.hazards.map((hazard) => `Hazard ${hazard.kind}: ${hazard.message}`),
    ...plan.problems.map((problem) => `Data problem: ${problem.message}`),
    ...plan.notes,
  ].map(comment);
  if (plan.steps.length === 0) return [comment("Nothing to change."), ...warnings].join("\n");

  const header = [comment("Run with: psql -v ON_ERROR_STOP=1 -f FILE"), ...warnings];
  const script = exactScript(plan.steps);
  return paragraphs([header.join("\n"), settingsFor(plan).join("\n"), prefixSchema(plan), script.join("\n")]);
}

function settingsFor({ defaultSchema }: Plan): string[] {
  if (defaultSchema === UNKNOWN_SCHEMA) return scriptSettings();
  return [...scriptSettings(), `SET search_path TO ${quoteNames([...new Set([defaultSchema, "public"])])};`];
}

/** `auto` makes a missing prefix along with its history. `IF NOT EXISTS` would need the privilege even where it exists. */
function prefixSchema({ defaultSchema, changes }: Plan): string {
  if (defaultSchema === UNKNOWN_SCHEMA || defaultSchema === "public") return "";
  if (changes.some(({ action, id }) => action === "create" && id === schemaId(defaultSchema))) return "";
  const name = quoteName(defaultSchema);
  const body = `BEGIN IF to_regnamespace(${quoteText(name)}) IS NULL THEN CREATE SCHEMA ${name}; END IF; END`;
  return `DO ${quoteBody(body)};`;
}
