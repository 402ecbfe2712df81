import { scriptSettings } from "../connection/fixed-settings.js";
import type { Plan } from "../plan/plan.js";
import { schemaId } from "../schema/ids.js";
import { quoteBody, quoteName, quoteNames, quoteText, UNKNOWN_SCHEMA } from "../schema/quote.js";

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

export function scriptPreamble(plan: Plan): string[] {
  return [settingsFor(plan).join("\n"), prefixSchema(plan)];
}
