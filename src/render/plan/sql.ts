import type { Plan } from "../../plan/plan.js";
import type { Step } from "../../plan/step.js";
import { schemaId } from "../../schema/ids.js";
import { quoteBody, quoteName, quoteNames, quoteText, UNKNOWN_SCHEMA } from "../../schema/quote.js";
import { oneLine, paragraphs } from "../printable.js";
import { formatSize } from "../quantities.js";

/** A piece of a script, so that each format can show the pieces in its own way. */
export interface ScriptPart {
  type: "statement" | "transaction" | "comment";
  text: string;
}

/** The steps as a script: `BEGIN` and `COMMIT` around each transaction, and each step's lock above it. */
export function scriptParts(steps: readonly Step[]): ScriptPart[] {
  const parts: ScriptPart[] = [];
  for (const [index, step] of steps.entries()) {
    const [previous, next] = [steps[index - 1], steps[index + 1]];
    const inTransaction = step.transaction !== null;
    if (inTransaction && step.transaction !== previous?.transaction)
      parts.push({ type: "transaction", text: "BEGIN;" });
    for (const text of remarksOn(step)) parts.push({ type: "comment", text: comment(text) });
    parts.push({ type: "statement", text: terminated(step.sql) });
    if (inTransaction && step.transaction !== next?.transaction) parts.push({ type: "transaction", text: "COMMIT;" });
  }
  return parts;
}

function remarksOn({ lock, batchedOver }: Step): string[] {
  const size = lock?.size ? ` (${formatSize(lock.size)})` : "";
  return [
    ...(lock ? [`${lock.mode} on ${lock.table}${size}: blocks ${lock.blocks}`] : []),
    ...(batchedOver ? ["moult runs this in batches, each in its own transaction"] : []),
  ];
}

export function comment(text: string): string {
  return `-- ${oneLine(text)}`;
}

/** Adds the semicolon, on a line of its own where a comment at the end could swallow it. */
export function terminated(sql: string): string {
  return sql.includes("--", sql.lastIndexOf("\n") + 1) ? `${sql}\n;` : `${sql};`;
}

/** A script that psql runs. It holds no backslash command, so any other client runs it too. */
export function renderPlanSql(plan: Plan): string {
  const warnings = [
    ...plan.hazards.map((hazard) => `Hazard ${hazard.kind}: ${hazard.message}`),
    ...plan.problems.map((problem) => `Data problem: ${problem.message}`),
    ...plan.notes,
  ].map(comment);
  if (plan.steps.length === 0) return [comment("Nothing to change."), ...warnings].join("\n");

  const header = [comment("Run with: psql -v ON_ERROR_STOP=1 -f FILE"), ...warnings];
  const script = scriptParts(plan.steps).map((part) => part.text);
  return paragraphs([header.join("\n"), settingsFor(plan).join("\n"), prefixSchema(plan), script.join("\n")]);
}

function settingsFor({ defaultSchema }: Plan): string[] {
  const encoding = "SET client_encoding TO 'UTF8';";
  if (defaultSchema === UNKNOWN_SCHEMA) return [encoding];
  return [encoding, `SET search_path TO ${quoteNames([...new Set([defaultSchema, "public"])])};`];
}

/** `auto` makes a missing prefix along with its history. `IF NOT EXISTS` would need the privilege even where it exists. */
function prefixSchema({ defaultSchema, changes }: Plan): string {
  if (defaultSchema === UNKNOWN_SCHEMA || defaultSchema === "public") return "";
  if (changes.some(({ action, id }) => action === "create" && id === schemaId(defaultSchema))) return "";
  const name = quoteName(defaultSchema);
  const body = `BEGIN IF to_regnamespace(${quoteText(name)}) IS NULL THEN CREATE SCHEMA ${name}; END IF; END`;
  return `DO ${quoteBody(body)};`;
}
